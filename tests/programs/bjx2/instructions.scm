;;; BJX2's instructions and C ABI. The expected values follow from the instruction descriptions.
;; build: instructions.bjx2
;; run: --jit off
;; run: --jit always
;; run: --jit always --board raspi4b

(import (scheme base) (xukut guest) (check))

(define guest (load-guest "instructions.exe" `(("combine" "(if)f" ,+))))
(define (call-as signature name . arguments) (apply (guest-procedure guest name signature) arguments))
(define (call name a b) (call-as "(xx)x" name a b))

(check (call "add_long" #x7FFFFFFF 1) (- #x80000000))
(check (call "add_unsigned" -2 1) #xFFFFFFFF)
(check (call "multiply_long" #x10000 #x18000) (- #x80000000))
(check (call "multiply_wide" -1 2) #x1FFFFFFFE)
(check (call "divide" -7 2) -3)
(check (list (call "shift" -8 -2) (call "shift" 1 62) (call "shift" 1 65)) (list -2 (expt 2 62) 2))
(check (list (call "shift_long" -1 -28) (call "shift_long" 3 31)) '(15 #x80000000))
(check (list (call "shift_right" #x80000000 31) (call "shift_right" 1 -4)) '(-1 16))
(check (list (call "greater" 2 1) (call "greater" 1 1) (call "greater" #x100000000 1)) '(1 0 0))
(check (list (call "higher" -1 1) (call "higher" 1 -1)) '(1 0))
(check (list (call "disjoint" 1 2) (call "disjoint" 3 2) (call "disjoint" #x100000000 #x100000000)) '(1 0 1))
(check (call "extend" #x180 -1) (+ -128 65535))
(check (call-as "(nn)n" "add_pairs" (- (expt 2 64) 1) (+ (expt 2 70) 1)) (+ (expt 2 64) (expt 2 70)))
(check (call "constants" 0 0) (+ #x1123456712345678 -70000))
(check (call "copy_through_memory" #xFFFE #xF000) (+ -2 #xF0))
(check (call-as "(fi)d" "hypotenuse" 3 -4) 5.)
(check (call-as "(xxxxxxxxxx)x" "weigh" 0 0 0 0 0 0 0 10 3 -2) -14)
(check (call-as "()d" "ask") -6.5)
(check (call "through_pointer" 20 21) 42)
(check (list (call "choose" 0 0) (call "choose" 1 1) (call "choose" 1 2)) '(13 22 20))
(check (guard (fault ((guest-fault? fault) 'caught)) (call "store" 64 0)) 'caught)

(done)
