;;; Variables, closures and the derived forms.
;; run:
;; run: --gc-stress alloc
;; run: --gc-stress step

(import (scheme base) (scheme case-lambda) (scheme lazy) (check))

(check (let ((x 2) (y 3)) (let ((x 7) (z (+ x y))) (* z x))) 35)
(check (let ((x 2) (y 3)) (let* ((x 7) (z (+ x y))) (* z x))) 70)
(check (letrec* ((a 1) (b (+ a 1)) (c (lambda () (list a b)))) (c)) '(1 2))
(check (let loop ((n 5) (product 1)) (if (= n 0) product (loop (- n 1) (* product n)))) 120)
(check (do ((i 0 (+ i 1)) (items '() (cons i items))) ((= i 3) items)) '(2 1 0))
(check (let-values (((a b . c) (values 1 2 3 4)) (all (values 5))) (list a b c all)) '(1 2 (3 4) (5)))
(check (let*-values (((a b) (values 1 2)) ((a b) (values b a))) (list a b)) '(2 1))

(check (cond ((assv 2 '((1 . a) (2 . b))) => cdr) (else 'none)) 'b)
(check (cond (#f) ((hide 3))) 3)
(check (map (lambda (key) (case key ((1 2) 'low) ((a) => list) ((2.5) 'real) (else key)))
            '(2 a 2.5 9))
       '(low (a) real 9))
(check (list (and) (or) (and 1 2) (or #f (hide 3)) (if (or (hide #f) (hide '())) 'yes 'no))
       '(#t #f 2 3 yes))

(define (make-account balance)
  (define (deposit! amount) (set! balance (+ balance amount)) balance)
  (define (current) balance)
  (values deposit! current))

(define-values (deposit! current) (make-account 10))
(deposit! 5)
(check (current) 15)

(check (map (lambda (thunk) (thunk))
            (do ((i 0 (+ i 1)) (thunks '() (cons (lambda () i) thunks))) ((= i 3) thunks)))
       '(2 1 0))

;; Two closures that hold each other, and a free variable.
(define (parity-tests zero)
  (define (even? n) (if (= n 0) zero (odd? (- n 1))))
  (define (odd? n) (if (= n 0) (not zero) (even? (- n 1))))
  (list even? odd?))
(check (map (lambda (test) (test 7)) (parity-tests (hide #t))) '(#f #t))

(define (forward-reference)
  (define (get) (* later 2))
  (define later (hide 21))
  (get))
(check (forward-reference) 42)
(check-error (letrec ((early (+ late 1)) (late (hide 1))) early) "the variable `late` is not defined")

(define (reassigned)
  (define (f) 1)
  (define (g) (f))
  (set! f (lambda () 2))
  (g))
(check (reassigned) 2)

(define area
  (case-lambda ((side) (* side side)) ((width height) (* width height)) (others (length others))))
(check (list (area 3) (area 3 4) ((hide area) 3) ((hide area) 3 4) (area) ((hide area) 1 2 3))
       '(9 12 9 12 0 3))

(define-record-type <point> (make-point x y) point? (x point-x) (y point-y set-point-y!) (tag tag))
(let ((point (make-point 1 2)))
  (set-point-y! point (list 3))
  (check (list (point? point) (point? (vector 1 2)) (point-x point) (point-y point)) '(#t #f 1 (3))))

(define radix (make-parameter 10 (lambda (value) (* value 2))))
(check (list (radix) (parameterize ((radix 1)) (radix)) (radix)) '(20 2 20))

(let* ((count 0) (promise (delay (begin (set! count (+ count 1)) count))))
  (force promise)
  (check (force promise) 1))

(done)
