;;; Every library still exports each of its names, and the prompt gives the name the same meaning.
;; run: --convention stacks

(import (scheme base) (scheme eval) (scheme file) (scheme read) (scheme repl) (check))

(define (meaning name environment)
  (guard (problem ((error-object? problem)
                   (if (contains? (error-object-message problem) "is syntax") 'syntax (raise problem))))
    (eval name environment)))

(define (check-library library names)
  (let ((own (environment `(only ,library ,@names))))
    (for-each (lambda (name)
                (check (list name (eq? (meaning name own) (meaning name (interaction-environment))))
                       (list name #t)))
              names)))

(define libraries (call-with-input-file "exports.txt" read))
(check (length libraries) 29)
(for-each (lambda (entry) (check-library (car entry) (cdr entry))) libraries)
(done)
