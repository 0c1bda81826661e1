;; Instructions for a `memcpy` of 16 bytes, with the loop that calls it.
(import (scheme base) (scheme time) (scheme write) (xukut guest))

(define rounds 100000)
(define duplicate (guest-procedure (load-guest "library.o") "duplicate" "(x)x"))

(define start (current-jiffy))
(unless (= (duplicate rounds) 5)
  (error "the wrong result"))
(write (quotient (- (current-jiffy) start) rounds))
