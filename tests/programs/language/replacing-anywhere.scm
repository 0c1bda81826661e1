;;; However a script defines a built-in name, its earlier procedures use the definition.
;; run: --convention stacks

(define (use) (list (abs 1) (square 1) (min 1) (vector? 1) (truncate 1) (receive 1) (iota 1)))

(begin (define (abs n) 'begin))
(define-values (square) (lambda (n) 'values))
(define-syntax define-constant (syntax-rules () ((_ name value) (define (name n) value))))
(define-constant min 'macro)
(define-record-type vector (make-own) vector?)
(cond-expand (xukut (define (truncate n) 'feature)))
(define (receive n) 'own)
(write (use))
(define (iota n) 'own)
(write (list (use) (sort (filter odd? '(5 2 3)) <) (< (random 3) 3) ((cut + 1 <>) 2)))
