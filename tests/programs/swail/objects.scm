;;; Dynamic variables, descriptions and applicable objects.
;; run:
;; run: --gc-stress alloc

(import (scheme base) (scheme write) (xukut gc) (xukut swail) (check))

(define (written object)
  (let ((port (open-output-string)))
    (write object port)
    (get-output-string port)))

(define-dyn depth 0)
(define (current) (dyn depth))

(check (list (current) (dyn-let ((depth 1) (other 2)) (+ (current) (dyn other))) (current)) '(0 3 0))
(check (dyn-let ((depth 1)) (dyn-set! depth 7) (current)) 7)
(check (begin (dyn-set! depth 4) (current)) 4)
(check (list (dyn-bound? other) (dyn-let ((other #f)) (dyn-bound? other))) '(#f #t))
(check (begin (call/cc (lambda (leave) (dyn-let ((depth 9)) (leave #f)))) (current)) 4)
(check (with-condition-handler (lambda (condition) (current)) (lambda () (dyn-let ((depth 8)) (car (hide 1))))) 8)
(check-error (dyn other) "this dynamic variable is not bound:" 'other)

(define particle (make-description 'particle 2 12))
(define one (make-block particle (list 'name)))
(block-set! one 1 one)
(block-flat-set! one 0 'f64 2.5)
(block-flat-set! one 8 's16 -2)
(collect)

(check (list (block-ref one 0) (eq? (block-ref one 1) one)) '((name) #t))
(check (map (lambda (type) (block-flat-ref one 8 type)) '(s16 u16 u8 s32)) '(-2 65534 254 65534))
(check (block-flat-ref one 0 'u64) #x4004000000000000)
(check (block-bytes one) (bytevector 0 0 0 0 0 0 4 64 254 255 0 0))
(check (list (block? one) (block? particle) (procedure? one) (eq? (description-of one) particle)) '(#t #f #f #t))
(check (written (make-block (make-description 'cell 1 1) 'x)) "#<cell #(x) #u8(0)>")
(check (written particle) "#<description particle>")
(check-error (block-ref one 2) "block-ref: the index is out of range for length 2:" 2)
(check-error (block-flat-ref one 9 'u32) "block-flat-ref: the index is out of range for length 12:" 9)
(check-error (block-flat-set! one 0 'u8 256) "block-flat-set!: expected a number that fits the type, found" 256)
(check-error (make-block particle 1 2 3) "make-block: expected no more pointers than the block has, found" '(1 2 3))

(define counter
  (make-description 'counter 0 4
                    (lambda (self . steps)
                      (block-flat-set! self 0 'u32 (apply + (block-flat-ref self 0 'u32) steps))
                      (block-flat-ref self 0 'u32))))
(define tally (make-block counter))

(check (let* ((a (tally 1)) (b (apply tally '(2 3))) (c (map tally '(4)))) (list a b c)) '(1 6 (10)))
(check (list (procedure? tally) (block? tally) (block? (lambda () one)) (eq? (description-of tally) counter)) '(#t #t #f #t))
(check (written tally) "#<applicable counter>")

(define-record-type point (make-point x y) point? (x point-x) (y point-y))
(define (shape object)
  (let ((description (description-of object)))
    (list (description-name description) (description-pointers description) (description-bytes description))))

(check (map shape (list '(1) #(1) "s" 1.5 7 '() (make-point 1 2) one))
       '((pair 2 0) (vector #f 0) (string 0 #f) (flonum 0 8) (fixnum 0 0) (null 0 0) (point 2 0) (particle 2 12)))
(check (eq? (description-of (make-point 1 2)) (description-of (make-point 3 4))) #t)
(check ((description-applier (description-of car)) car '(1)) 1)

(done)
