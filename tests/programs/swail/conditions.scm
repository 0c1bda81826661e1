;;; A condition handler's value takes the place of what failed.
;; run:
;; run: --gc-stress alloc

(import (scheme base) (scheme cxr) (xukut gc) (xukut swail) (check))

(define-syntax answering
  (syntax-rules ()
    ((_ value expression) (with-condition-handler (lambda (condition) value) (lambda () expression)))))

(define-record-type point (make-point x) point? (x point-x set-point-x!))
(define (one argument) argument)
(define five (hide 5))

(check (answering 10 (+ 1 (car five))) 11)
(check (answering 10 (+ 1 (* 2 (hide 'two)))) 11)
(check (answering 10 (+ 1 (/ five 0))) 11)
(check (answering 10 (+ 1 (error "no" 1 2))) 11)
(check (answering 10 (+ 1 (signal-condition 'anything))) 11)
(check (answering 10 (+ 1 undefined-name)) 11)
(check (answering 10 (+ 1 (five 1 2))) 11)
(check (answering 10 (+ 1 (apply five '(1 2)))) 11)
(check (answering 10 (+ 1 (one 1 2 3 4 5 6 7 8 9 10 11))) 11)
(check (answering 10 (+ 1 (point-x five))) 11)
(check (answering 10 (+ 1 (length five))) 11)
(check (answering 10 (+ 1 (string->symbol five))) 11)
(check (answering 10 (+ 1 (caddr five))) 11)
(check (answering 'less (if (< five (hide 'six)) 'yes 'no)) 'yes)
(check (answering 0 (map (lambda (index) (vector-ref #(7 8) index)) '(-1 0 1 2 x))) '(0 7 8 0 0))
(check (answering 0 (map car '((1) 2 (3)))) '(1 0 3))
(check (answering 'gone (assq 'a five)) 'gone)

;; Having failed once proves nothing about the object.
(check (answering 0 (let* ((a (car five)) (b (cdr five))) (set-car! five 1) (list a b five))) '(0 0 5))

;; The variables of the failed procedure survive, although the handler moves them.
(define (gather a b c)
  (let* ((d (list a)) (e (vector b)) (f (string->number (hide 1))) (g (+ c (hide 'x))))
    (list a b c d e f g)))
(check (answering (begin (collect) (verify-heap) "new") (gather (list 1) (string #\b) 2.5))
       '((1) "b" 2.5 ((1)) #("b") "new" "new"))

(check (with-condition-handler error-object-message (lambda () (car five))) "car: expected a pair, found")
(check (with-condition-handler error-object-irritants (lambda () (vector-ref (vector) five))) '(5))

;; A handler runs with the outer ones in force, and a guard with no clause for it passes it on.
(check (answering 1 (answering (+ 10 (car five)) (+ 100 (cdr five)))) 111)
(check (answering 1 (guard (problem ((string? problem) 'caught)) (+ 100 (cdr five)))) 101)
(check (answering 1 (guard (problem (#t 'caught)) (+ 100 (cdr five)))) 'caught)

;; A continuation can answer the same error again.
(define again #f)
(define results (list))
(check (let ((result (answering (call/cc (lambda (k) (set! again k) 0)) (+ 100 (car five)))))
         (set! results (cons result results))
         (if (< result 102) (again (- result 99)) results))
       '(102 101 100))

;; R7RS's own rule still holds for `raise`, and for its own handlers.
(define returned "a handler returned, but `raise` cannot continue after")
(check-error (answering 1 (raise 'up)) returned 'up)
(check (guard (problem (#t (error-object-message problem)))
         (with-exception-handler (lambda (problem) 1) (lambda () (car five))))
       returned)

(done)
