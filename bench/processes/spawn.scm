;; Instructions to spawn a process, run it and join it.
(import (scheme base) (scheme time) (scheme write) (xukut process))

(define rounds 20000)
(define start (current-jiffy))
(do ((n 0 (+ n 1))) ((= n rounds))
  (unless (= n (process-join (spawn (lambda () n))))
    (error "the wrong result")))
(write (quotient (- (current-jiffy) start) rounds))
