;;; Optional parameters and ranges, for the bundled libraries.

(define-library (xukut private optional)
  (export define-optional define-ranged check-range)
  (import (scheme base) (scheme case-lambda))
  (begin
    ;; (define-optional (name required ...) ((optional default) ...) body ...)
    ;; A default may use the parameters before it.
    (define-syntax define-optional
      (syntax-rules ()
        ((_ (name required ...) optionals body ...)
         (gather-clauses name (required ...) optionals () (let () body ...)))))

    (define-syntax gather-clauses
      (syntax-rules ()
        ((_ name parameters () (clause ...) body)
         (define name (case-lambda clause ... (parameters body))))
        ((_ name (parameter ...) ((optional default) more ...) (clause ...) body)
         (gather-clauses name (parameter ... optional) (more ...)
                         (clause ... ((parameter ...) (name parameter ... default)))
                         body))))

    ;; (define-ranged (name parameter ...) (start end length) body ...)
    ;; `start` and `end` are optional last parameters, and are checked against `length`.
    (define-syntax define-ranged
      (syntax-rules ()
        ((_ (name parameter ...) (start end length) body ...)
         (define-optional (name parameter ...) ((start 0) (end length))
           (check-range 'name start end length)
           (let () body ...)))))

    (define (check-range operation start end length)
      (unless (and (exact-integer? start) (exact-integer? end) (<= 0 start end length))
        (%expected operation
                   (string-append "a start and an end from 0 to " (number->string length))
                   (list start end))))))
