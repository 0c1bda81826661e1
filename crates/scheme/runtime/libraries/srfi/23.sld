;;; SRFI 23, reporting errors. R7RS contains it.

(define-library (srfi 23)
  (export error)
  (import (scheme base)))
