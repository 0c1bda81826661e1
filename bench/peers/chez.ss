;; Stands for the harness's imports in Chez Scheme, which has R6RS and not R7RS.
(import (chezscheme))

(define (jiffies-per-second) (expt 10 9))
(define (current-jiffy)
  (let ((now (current-time 'time-monotonic)))
    (+ (time-nanosecond now) (* (jiffies-per-second) (time-second now)))))
