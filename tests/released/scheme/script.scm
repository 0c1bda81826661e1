;;; A script may use any library without importing it, and may define any name for itself.
;; error: bytes

(define (evens numbers) (filter numbers even?))
(define (filter numbers keep?)
  (cond ((null? numbers) '())
        ((keep? (car numbers)) (cons (car numbers) (filter (cdr numbers) keep?)))
        (else (filter (cdr numbers) keep?))))
(define (report) (trace (random)))
(define (trace value) (list 'traced value))
(define (random) 4)
(write (list (evens '(1 2 3 4)) (report) (string-hash "" 1)))
(newline)
(parameterize ((current-output-port (current-error-port)))
  (time (room)))
