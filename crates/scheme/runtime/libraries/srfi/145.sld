;;; SRFI 145, assumptions. They are always checked.

(define-library (srfi 145)
  (export assume)
  (import (scheme base))
  (begin
    (define-syntax assume
      (syntax-rules ()
        ((_ expression message ...)
         (or expression (error "the assumption does not hold:" 'expression message ...)))))))
