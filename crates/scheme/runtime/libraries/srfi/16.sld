;;; SRFI 16, procedures of variable arity. R7RS contains it.

(define-library (srfi 16)
  (export case-lambda)
  (import (scheme case-lambda)))
