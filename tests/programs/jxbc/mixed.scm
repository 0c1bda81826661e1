;;; JXBC and x86 code call one another in one guest, on each of x86's platforms.
;; build: mixed.asm -o elf64.o
;; build: mixed.asm -f elf32 -o elf32.o
;; build: mixed.asm -f win64 -o win64.o
;; build: mixed.asm -f win32 -o win32.o
;; build: callback.c -o callback64.o
;; build: callback.c -m32 -fno-pic -o callback32.o
;; run: --jit off
;; run: --jit hot
;; run: --jit always

(import (scheme base) (xukut guest) (check))

(define (try file)
  (let* ((guest (load-guest file))
         (call (lambda (name . arguments) (apply (guest-procedure guest name) arguments))))
    (list (call "ping" 1000)
          (call "pong" 1000)
          (call "count_down" 50000)
          (call "reenter")
          (call "through_closure" 3)
          (guest-string guest (call "format" (expt 2 40) 6.25)))))

(define expected (list 501501 501500 77 4406 10 "-1 1099511627776 2.5 4 5 six"))

(check (try "elf64.o") expected)
(check (try "elf32.o") expected)
(check (try "win64.o") expected)
(check (try "win32.o") expected)

(check ((guest-procedure (load-guest "callback64.o") "outer") 1.5) 1018.5)
(check ((guest-procedure (load-guest "callback32.o") "outer") 1.5) 1018.5)

(done)
