;;; SRFI 6, string ports. R7RS contains it.

(define-library (srfi 6)
  (export open-input-string open-output-string get-output-string)
  (import (scheme base)))
