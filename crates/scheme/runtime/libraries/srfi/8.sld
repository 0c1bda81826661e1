;;; SRFI 8, binding the values of one expression.

(define-library (srfi 8)
  (export receive)
  (import (scheme base))
  (begin
    (define-syntax receive
      (syntax-rules ()
        ((_ formals producer body ...) (let-values ((formals producer)) body ...))))))
