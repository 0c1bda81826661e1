;;; SRFI 39, parameters. R7RS contains it.

(define-library (srfi 39)
  (export make-parameter parameterize)
  (import (scheme base)))
