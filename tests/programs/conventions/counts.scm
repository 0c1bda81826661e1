;;; From 0 to 20 arguments and results, by every kind of call. Above eight they use the stack.
;; run:
;; run: --gc-stress alloc
;; run: --gc-stress step

(import (scheme base) (check))

(define (boxes count)
  (let loop ((count count) (items '()))
    (if (= count 0) items (loop (- count 1) (cons (list count) items)))))

(define-syntax check-count
  (syntax-rules ()
    ((_ name ...)
     (let* ((expected (boxes (length '(name ...))))
            (witness (list 'witness))
            (closed (lambda (name ...) (list name ...)))
            (capturing (hide (lambda (name ...) (values witness name ...))))
            (one-more (hide (lambda (name ...) (capturing name ...))))
            (with-rest (hide (lambda (name ... . rest) (list rest witness name ...)))))
       (let-values (((name ...) (apply values expected)))
         (check ((hide closed) name ...) expected)
         (check (apply closed expected) expected)
         (check (call-with-values (lambda () (one-more name ...)) list) (cons witness expected))
         (check (with-rest name ...) (cons '() (cons witness expected)))
         (check (with-rest name ... 1 2) (cons '(1 2) (cons witness expected)))
         (capturing name ...)
         (check (list witness name ...) (cons '(witness) expected)))))))

(define-syntax check-counts
  (syntax-rules ()
    ((_) (check-count))
    ((_ first name ...) (begin (check-count first name ...) (check-counts name ...)))))

(check-counts a b c d e f g h i j k l m n o p q r s t)

(done)
