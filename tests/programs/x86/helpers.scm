;;; XFrame's helpers, in each of the four kinds of object.
;; build: helpers.asm -f elf64 -o elf64.o
;; build: helpers.asm -f elf32 -o elf32.o
;; build: helpers.asm -f win64 -o win64.o
;; build: helpers.asm -f win32 -o win32.o
;; run: --jit off
;; run: --jit hot
;; run: --jit always

(import (scheme base) (xukut guest) (check))

(define (check-object path)
  (define guest (load-guest path))
  (define (call name . arguments)
    (apply (guest-procedure guest name) arguments))

  (check (list (call "by_i" -5) (call "by_a" #x12345678) (call "by_l" (- (expt 2 40))))
         (list -5 #x12345678 (- (expt 2 40))))
  (check (list (call "by_f" 1.25) (call "by_d" .1) (call "by_x" (+ (expt 2 64) 2)))
         (list 2.5 .2 (+ (expt 2 65) 1)))
  (check (call "every_class") 0)
  (check (map call '("fresh_1" "fresh_1" "fresh_20" "fresh_20")) '(0 0 0 0))

  (let ((by-three (guest-procedure guest (call "make_adder" 3) "(i)i"))
        (by-ten (guest-procedure guest (call "make_adder" 10) "(i)i")))
    (check (let* ((first (by-three 1)) (second (by-ten 1))) (list first second (by-three 2))) '(3 10 9)))

  ;; The result is 1000 for each entry, plus the value passed, plus the arguments of two callers.
  (check (call "outer" 400) 1430)
  (check (call "resume" 1) 2431)
  (check (call "resume" 2) 3432)
  (check ((guest-procedure guest (call "continuation") "(i)i") 3) 4433)
  (check (call "continuations" 600) 600)

  (check (call "wide" -1 (expt 2 40) .5 -3 2) (+ (expt 2. 41) 2))
  (check ((guest-procedure guest (call "pointer_to_wide") "(ixdcf)d") -1 (expt 2 40) .5 -3 2)
         (+ (expt 2. 41) 2)))

(for-each check-object '("elf64.o" "elf32.o" "win64.o" "win32.o"))
(done)
