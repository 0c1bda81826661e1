;;; A continuation that runs a definition again assigns to the same location.

(import (scheme base) (check))

(define (here) (call/cc values))

(check (letrec ((n 1) (k (here)))
         (if (procedure? k) (begin (set! n 2) (k 0)) n))
       1)
(check (letrec* ((n 1) (k (here)))
         (if (procedure? k) (begin (set! n 2) (k 0)) n))
       2)
(check (letrec ((one 1) (two (+ one (car (map values '(1)))))) two) 2)

(check (let ((again #f) (seen '()))
         (define value (call/cc (lambda (k) (set! again k) 1)))
         (define doubled (* value 2))
         (set! seen (cons (lambda () (list value doubled)) seen))
         (if (< value 3)
             (again (+ value 1))
             (map (lambda (thunk) (thunk)) seen)))
       '((3 6) (3 6) (3 6)))

;; `let` makes a new location each time.
(check (let ((again #f) (seen '()))
         (let ((value (call/cc (lambda (k) (set! again k) 1))))
           (set! seen (cons (lambda () value) seen))
           (if (< value 2) (again 2) (map (lambda (thunk) (thunk)) seen))))
       '(2 1))

(define level (make-parameter 1 (lambda (n) (* n 10))))
(level 2)
(check (list (level) (parameterize ((level 3)) (level 4) (level)) (level)) '(20 40 20))
(done)
