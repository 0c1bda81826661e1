;; Instructions for an XFrame call and return, with the loop that makes it and the sum that it works out.
(import (scheme base) (scheme time) (scheme write) (xukut guest))

(define rounds 3000000)
(define add-up (guest-procedure (load-guest "frames.o") "add_up"))

(define start (current-jiffy))
(unless (= (add-up rounds 0) (/ (* rounds (+ rounds 1)) 2))
  (error "the wrong result"))
(write (quotient (- (current-jiffy) start) rounds))
