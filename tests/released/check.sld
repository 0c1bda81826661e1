;;; For tests that hold their own expected values. Each ends with `(done)`.

(define-library (check)
  (import (scheme base) (scheme write) (scheme process-context))
  (export check check-error contains? done hide text-after text-before)
  (begin
    (define failures 0)

    (define (compare expression found expected)
      (unless (equal? found expected)
        (set! failures (+ failures 1))
        (write (list expression 'gave found 'but 'expected expected))
        (newline)))

    (define-syntax check
      (syntax-rules ()
        ((_ expression expected) (compare 'expression expression expected))))

    (define (message-and-irritants thunk)
      (guard (problem ((error-object? problem)
                       (cons (error-object-message problem) (error-object-irritants problem))))
        (list 'no-error (thunk))))

    (define-syntax check-error
      (syntax-rules ()
        ((_ expression message irritant ...)
         (compare 'expression
                  (message-and-irritants (lambda () expression))
                  (list message irritant ...)))))

    (define (contains? text part)
      (let ((size (string-length part)))
        (let next ((start 0))
          (and (<= (+ start size) (string-length text))
               (or (string=? part (substring text start (+ start size)))
                   (next (+ start 1)))))))

    ;; The parts of a text on either side of the first `mark`.
    (define (place-of mark text)
      (do ((start 0 (+ start 1)))
          ((string=? mark (substring text start (+ start (string-length mark)))) start)))
    (define (text-before mark text) (string-copy text 0 (place-of mark text)))
    (define (text-after mark text) (string-copy text (+ (place-of mark text) (string-length mark))))

    ;; Keeps the optimiser from knowing a value.
    (define hiding-place (vector #f))
    (define (hide value)
      (vector-set! hiding-place 0 value)
      (vector-ref hiding-place 0))

    (define (done)
      (when (= failures 0)
        (display "all checks held\n"))
      (exit (= failures 0)))))
