;;; A boxed number is a number like any other, and loses none of its bits.
;; build: boxes.jxbc
;; run: --jit off
;; run: --jit always

(import (scheme base) (xukut guest) (xukut bjx2) (check))

(define guest (load-guest "boxes.o"))
(define (call name . arguments) (apply (guest-procedure guest name) arguments))
(define (box type value) (guest-box guest type value))
(define large (expt 2 62))

(check (map (lambda (type) (call "sum" (box type -3) 1)) '("a" "s" "i" "x" "n")) '(-2 -2 -2 -2 -2))
(check (map (lambda (type) (call "sum" 1 (box type 255))) '("h" "t" "j" "y" "o" "r"))
       '(256 256 256 256 256 256))
(check (call "sum" (box "d" .1) 1) 1.1)
(check (call "sum" (box "f" 1.5) (box "i" 2)) 3.5)
(check (call "sum" large 1) (+ large 1))
(check (call "sum" large (- large)) 0)
(check (call "one_less_product" large large) (- 1 (* large large)))
(check (call "remainder" (- (expt 10 30)) 7) (remainder (- (expt 10 30)) 7))
(check (list (call "negative" large) (call "negative" (box "d" .1))) (list (- large) -.1))
(check (list (call "order" large (+ large 1)) (call "order" (box "i" 2) 2.0) (call "order" large 'a))
       '(-1 0 1))
(check (list (call "long" large) (call "long" (box "d" -2.7)) (call "double" large))
       (list large -2 (inexact large)))

(define (fault-of name . arguments)
  (set! guest (load-guest "boxes.o"))
  (guard (fault ((guest-fault? fault)
                 (text-before ", at pc" (text-after ": " (error-object-message fault)))))
    (apply call name arguments)))

(check (fault-of "sum" large 'a) "expected a reference to be a number, found another value")
(check (fault-of "remainder" large 0) "divide error (a zero divisor or an overflow)")
(check (fault-of "sum" (expt 2 126) (expt 2 126))
       "an integer in a box, or one made from it, does not fit in 128 bits with its sign")

(done)
