;; Instructions for a call from Scheme into a guest and back.
(import (scheme base) (scheme time) (scheme write) (xukut guest))

(define rounds 100000)
(define add (guest-procedure (load-guest "add.o") "add" "(xx)x"))

(define start (current-jiffy))
(do ((n 0 (add n 1))) ((= n rounds)))
(write (quotient (- (current-jiffy) start) rounds))
