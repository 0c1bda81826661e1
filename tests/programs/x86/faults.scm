;;; A fault ends its guest and nothing else, with the same report from interpreted and compiled code.
;; build: faults.asm
;; run: --jit off
;; run: --jit hot
;; run: --jit always
;; run: --jit always --board raspi4b

(import (scheme base) (xukut guest) (check))

(define (call name . arguments)
  (let ((signature (string-append "(" (make-string (length arguments) #\l) ")i")))
    (apply (guest-procedure (load-guest "faults.o") name signature) arguments)))

(check-error (call "store" 8) "faults.o: wild store to 0x8, at pc 0x400001 (store+0x1)")
(check-error (call "store" #x400000) "faults.o: wild store to 0x400000, at pc 0x400001 (store+0x1)")
(check-error (call "load" #xFFFFFFFFC0000000) "faults.o: wild load from 0xffffffffc0000000, at pc 0x400004 (load+0x0)")
(check-error (call "jump" #x5000) "faults.o: wild jump to 0x5000, at pc 0x400007 (jump+0x0)")
(check-error (call "divide" 1 0) "faults.o: divide error (a zero divisor or an overflow), at pc 0x40000e (divide+0x5)")
(check-error (call "divide" (- (expt 2 63)) -1) "faults.o: divide error (a zero divisor or an overflow), at pc 0x40000e (divide+0x5)")
(check-error (call "recurse") "faults.o: stack overflow at 0xffffff8, at pc 0x400012 (recurse+0x0)")
(check-error (call "system_call") "faults.o: illegal instruction `syscall`, at pc 0x400017 (system_call+0x0)")
(check (call "divide" -7 2) -3)
(check (call "patch" 100) 5050)

(done)
