;;; SRFI 11, binding several values. R7RS contains it.

(define-library (srfi 11)
  (export let-values let*-values)
  (import (scheme base)))
