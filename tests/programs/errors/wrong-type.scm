;;; Output so far is kept, and the report names the operation, its place and its callers.
;; status: 70
;; error: error: wrong-type.scm:10:10: +: expected a number, found "two"
;; error: in the call of total at wrong-type.scm:10:25
;; error: in the call of total at wrong-type.scm:12:10

(import (scheme base) (scheme write))
(define (total items)
  (if (null? items) 0
         (+ (car items) (total (cdr items)))))
(display "so far\n")
(display (total (list 1 "two" 3)))
