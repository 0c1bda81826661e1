;; Instructions for each instruction of a guest's that is decoded and run once.
(import (scheme base) (scheme time) (scheme write) (xukut guest))

(define guest (load-guest "straight.o"))
(define count ((guest-procedure guest "instruction_count" "()i")))
(define run (guest-procedure guest "run" "()x"))

(define start (current-jiffy))
(unless (= (run) (/ (* 4999 5000) 2))
  (error "the wrong result"))
(write (quotient (- (current-jiffy) start) count))
