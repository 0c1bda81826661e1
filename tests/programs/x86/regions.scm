;;; Flags and changes to code carry from one region to another.
;; build: regions.asm
;; run: --jit off
;; run: --jit hot
;; run: --jit always

(import (scheme base) (xukut guest) (check))

(define guest (load-guest "regions.o"))
(define (call name . arguments)
  (apply (guest-procedure guest name (if (null? arguments) "()i" "(iz)i")) arguments))

(check (list (call "relink" 2) (call "recopy" 3)) '(4000 6000))
(guest-write! guest (+ (guest-address guest "step") 1) (bytevector 4))
(check (call "sum") 8000)

;; By the manual, a count of zero changes no flag, and counts are taken modulo 32, or 64 for RAX.
;; The carry is undefined after a narrow register is shifted by its width.
(define (flags name count) (call name count (guest-address guest "read_flags")))
(for-each (lambda (name) (check (list (flags name 0) (flags name 1) (flags name 2)) '(2 3 2)))
          '("shift_8" "shift_16" "shift_32" "shift_64"))
(check (list (flags "shift_32" 32) (flags "shift_64" 64)) '(2 2))
(check (list (quotient (flags "shift_8" 8) 2) (quotient (flags "shift_16" 16) 2)) '(1 1))
(done)
