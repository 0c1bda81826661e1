;; The cost of a recursion that allocates, 10 million deep, over that of one a million deep.
(import (scheme base) (scheme time) (scheme write) (xukut gc))

(define (build n)
  (if (= n 0)
      '()
      (let ((item (cons n n)))
        (cons item (build (- n 1))))))

(define (cost depth)
  (collect)
  (let ((start (current-jiffy)))
    (unless (= (length (build depth)) depth)
      (error "the wrong result"))
    (- (current-jiffy) start)))

(let* ((shallow (cost 1000000))
       (deep (cost 10000000)))
  (write (inexact (/ (round (/ (* 100 deep) shallow)) 100))))
