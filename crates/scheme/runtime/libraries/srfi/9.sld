;;; SRFI 9, records. R7RS contains it.

(define-library (srfi 9)
  (export define-record-type)
  (import (scheme base)))
