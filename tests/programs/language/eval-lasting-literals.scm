;; A form that also compiles part of the library is never freed, and must keep its literals too.
;; run: --convention stacks
(import (scheme base) (scheme eval) (xukut gc) (check))

(define procedure
  (eval `(lambda () (list (string-foldcase "A") (vector-map - (vector 1)) ',(list 702)))
        (environment '(scheme base) '(scheme char))))
(collect)
(check (procedure) '("a" #(-1) (702)))
(done)
