;;; Calls `main` in the guests 0, 1 and so on, beside a process that checks its own work. Prints how
;;; many were refused, faulted and returned.
(import (scheme base) (scheme process-context) (scheme write)
        (xukut gc) (xukut guest) (xukut process))

(define count (string->number (cadr (command-line))))
(define outcomes (vector 0 0 0))
(define finished? #f)

(define (stand-by)
  (let ((triangle (guest-procedure (load-guest "triangle.bjx2") "triangle" "(x)x"))
        (kept (make-list 1000 7)))
    (do ((round 0 (+ round 1))) (finished? round)
      (set! kept (list-copy kept))
      (unless (equal? (list (apply + kept) (triangle 100)) '(7000 5050))
        (error "the bystander has been harmed"))
      (sleep 0.05))))

(define (outcome name)
  (guard (problem ((guest-fault? problem) 1)
                  ((error-object? problem) 0))
    (let ((guest (load-guest name)))
      (set-guest-limits! guest 4000000 0.05)
      ((guest-procedure guest "main" "()i"))
      2)))

(define bystander (spawn stand-by))
(do ((number 0 (+ number 1))) ((= number count))
  (let ((index (outcome (number->string number))))
    (vector-set! outcomes index (+ (vector-ref outcomes index) 1))))
(set! finished? #t)
(when (and (positive? (process-join bystander)) (verify-heap))
  (for-each (lambda (count) (display " ") (display count)) (vector->list outcomes)))
