;; The cost of 10,000 captures under a stack 100,000 deep, over that under one 100 deep.
(import (scheme base) (scheme time) (scheme write) (xukut gc))

(define latest #f)
(define (captures)
  (let ((start (current-jiffy)))
    (do ((n 0 (+ n 1))) ((= n 10000))
      (call/cc (lambda (k) (set! latest k))))
    (- (current-jiffy) start)))

(define (under depth)
  (if (= depth 0)
      (captures)
      (let ((cost (under (- depth 1))))
        (set! latest depth)
        cost)))

(define (cost depth)
  (collect)
  (under depth))

(let* ((shallow (cost 100))
       (deep (cost 100000)))
  (write (inexact (/ (round (/ (* 100 deep) shallow)) 100))))
