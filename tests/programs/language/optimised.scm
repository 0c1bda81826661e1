;;; What the optimiser assumes, at the edges where an assumption would be wrong.

(import (scheme base) (scheme complex) (scheme inexact) (check))

(define greatest-fixnum (- (expt 2 59) 1))

;; A loop that starts on fixnums and goes on with other numbers.
(define (sum items)
  (do ((items items (cdr items))
       (total 0 (+ total (car items))))
      ((null? items) total)))

(check (sum (list 1 greatest-fixnum 1 -3)) 576460752303423486)
(check (sum (list 1 2.5 1/2 1)) 5.)
(check (sum (list 1/2 1/2 2)) 3)
(check-error (sum (list 1. 2. 'three)) "+: expected a number, found" 'three)

(define (count-up from to step)
  (let loop ((n from) (rounds 0))
    (if (<= n to)
        (loop (+ n step) (+ rounds 1))
        (list n rounds))))

(check (count-up (- greatest-fixnum 1) greatest-fixnum 1) (list (expt 2 59) 2))
(check (count-up 0 1 .25) '(1.25 5))
(check (count-up 0. +nan.0 1) '(0. 0))

;; A comparison does not round a fixnum to a flonum, and an exact zero divides nothing.
(define (above? n) (> n 9007199254740992.))
(check (map above? (hide '(9007199254740992 9007199254740993))) '(#f #t))
(check-error (/ 1.5 (hide 0)) "/: division by zero")
(check (sqrt (* (hide 2.) -2.)) (make-rectangular 0 2.))

;; A label does not hide a literal's type.
(check (inexact? '#0=1.5) #t)

;; Division by a power of two is a shift only for what is not negative.
(define (by-four n) (list (quotient n 4) (remainder n 4) (modulo n 4)))
(check (map by-four (hide '(7 -7))) '((1 3 3) (-1 -3 1)))

;; Floats survive calls and continuations, however many there are.
(define (halve-and-add x depth)
  (if (= depth 0)
      x
      (+ (* x .5) (halve-and-add (* x .5) (- depth 1)))))

(check (list (halve-and-add 8. 3) (halve-and-add 8 0)) '(8. 8))

(check (let ((again #f) (results '()))
         (let* ((a (* (hide 2.) 1.5))
                (b (call/cc (lambda (k) (set! again k) 1.))))
           (set! results (cons (+ a b) results))
           (if (< b 2.) (again 2.) results)))
       '(5. 4.))

;; A store through one reference is seen through another.
(define (store-between a b)
  (let ((before (car a)))
    (set-car! b 2)
    (list before (car a))))

(check (let ((pair (list 1))) (store-between pair (hide pair))) '(1 2))

;; An escape is a jump, unless it has a dynamic environment to leave.
(define (first-negative items)
  (call/cc
   (lambda (return)
     (for-each (lambda (item) (when (negative? item) (return item))) items)
     'none)))

(check (map first-negative '((1 -2 -3) (1 2))) '(-2 none))
(check (call-with-values (lambda () (call/cc (lambda (k) (+ 1 (k 1 2))))) list) '(1 2))

(define setting (make-parameter 'outer))

(check (let ((inner (call/cc (lambda (k) (parameterize ((setting 'inner)) (k (setting)))))))
         (list inner (setting)))
       '(inner outer))

(check (let ((trail '()))
         (call/cc (lambda (k) (dynamic-wind list (lambda () (k 0)) (lambda () (set! trail '(left))))))
         trail)
       '(left))

;; A variable that is read too early is still an error.
(define (read-late) late)
(check-error (read-late) "the variable `late` is not defined")
(define late 1)
(check (read-late) 1)

(done)
