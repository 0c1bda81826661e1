;; Instructions for a message to another process and its answer.
(import (scheme base) (scheme time) (scheme write) (xukut process))

(define rounds 100000)
(define there (make-channel))
(define back (make-channel))
(spawn (lambda () (do () (#f) (channel-send! back (+ 1 (channel-receive there))))))

(define start (current-jiffy))
(do ((n 0 (channel-receive back))) ((= n rounds))
  (channel-send! there n))
(write (quotient (- (current-jiffy) start) rounds))
