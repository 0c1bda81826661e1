;; Instructions for a `strlen` of 5 bytes, with the loop that calls it.
(import (scheme base) (scheme time) (scheme write) (xukut guest))

(define rounds 100000)
(define measure (guest-procedure (load-guest "library.o") "measure" "(x)x"))

(define start (current-jiffy))
(unless (= (measure rounds) (* 5 rounds))
  (error "the wrong result"))
(write (quotient (- (current-jiffy) start) rounds))
