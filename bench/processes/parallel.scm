;; By the wall clock, the work that two processes do in the time in which one does its own.
(import (scheme base) (scheme time) (scheme write) (xukut process))

(define (fibonacci n) (if (< n 2) n (+ (fibonacci (- n 1)) (fibonacci (- n 2)))))
(define (work)
  (do ((round 0 (+ round 1))
       (kept '() (map fibonacci (make-list 1000 8))))
      ((= round 1000) (apply + kept))))

(define (time-for count)
  (let ((start (current-jiffy)))
    (unless (equal? (map process-join (map spawn (make-list count work))) (make-list count 21000))
      (error "the wrong result"))
    (- (current-jiffy) start)))

(define (best count) (apply min (map time-for (make-list 3 count))))
(write (inexact (/ (round (/ (* 200 (best 1)) (best 2))) 100)))
