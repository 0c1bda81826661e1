;;; Dropped closures, continuations and guests give their memory back, and what is kept survives.
;; build: helpers.asm -f elf64 -o elf64.o
;; build: helpers.asm -f elf32 -o elf32.o
;; run: --jit hot --memory 256M

(import (scheme base) (xukut guest) (check))

(define (check-object path)
  (define guest (load-guest path))
  (define (call name . arguments)
    (apply (guest-procedure guest name) arguments))
  (define held-by-the-host (guest-procedure guest (call "make_adder" 7) "(i)i"))

  ;; With nothing reclaimed, each of these would take at least three times the limit.
  (set-guest-limits! guest (* 8 1024 1024) #f)
  (check (call "closures" 300000) (+ 600000 2000 200000))
  (check (call "continuations" 80000) 80000)
  (check (call "tail_calls" 3000000) 0)
  (check (held-by-the-host 6) 42)
  (set-guest-limits! guest #f #f)
  (check (call "deep" 1000000) 1000000))

;; Each guest ends up with over 50 MiB, so these do not fit unless the earlier ones are dropped.
(for-each check-object '("elf64.o" "elf32.o"))
(do ((round 0 (+ round 1))) ((= round 5))
  (check ((guest-procedure (load-guest "elf32.o") "deep") 1000000) 1000000))
(done)
