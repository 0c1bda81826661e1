;;; Evaluation, the process, the clock and the collector.

;; An environment holds the number by which the expander knows it, or #f for the prompt's.
(define (environment . import-sets) (%record 'environment (%environment import-sets)))
(define (interaction-environment) (%record 'environment #f))

(define (environment-number operation environment)
  (if (%record-of? environment 'environment)
      (%record-ref environment 'environment 0)
      (%expected operation "an environment" environment)))

(define (scheme-report-environment version)
  (report-environment 'scheme-report-environment version '(scheme r5rs)))

(define (null-environment version)
  (report-environment 'null-environment version
                      '(only (scheme r5rs)
                             ... => _ and begin case cond define define-syntax delay do else if
                             lambda let let* let-syntax letrec letrec-syntax or quasiquote quote
                             set! syntax-rules unquote unquote-splicing)))

(define (report-environment operation version import-set)
  (if (eq? version 5)
      (environment import-set)
      (%expected operation "version 5" version)))

(define eval
  (case-lambda
    ((expression) (eval expression (interaction-environment)))
    ((expression environment)
     ((%compile expression (environment-number 'eval environment))))))

;; The whole file is read first, so that a mistake in its brackets stops it before it has begun.
(define load
  (case-lambda
    ((path) (load path (interaction-environment)))
    ((path environment)
     (let* ((number (environment-number 'load environment))
            (source (%open-source path number)))
       (let loop ()
         (let ((form (%compile-next source number)))
           (when form
             (form)
             (loop))))))))

(define emergency-exit (forward %exit () (status)))

(define (exit . status)
  (wind-to '())
  (%apply emergency-exit status))

(define (command-line) (%command-line))
(define (features) (%features))

;; They are those of `--env`. The kernel is not shown the host's.
(define (get-environment-variables) (%environment-variables))

(define (get-environment-variable name)
  (if (string? name)
      (cond ((assoc name (%environment-variables)) => cdr)
            (else #f))
      (%expected 'get-environment-variable "a string" name)))

(define (current-second) (%current-second))
(define (current-jiffy) (%current-jiffy))
(define (jiffies-per-second) 1000000000)

(define (collect) (%collect))
(define (gc-statistics) (%gc-statistics))
(define (gc-pauses) (%gc-pauses))
(define (verify-heap) (%verify-heap))
