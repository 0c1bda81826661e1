;;; Equivalence, booleans, symbols and record types.

(define (eq? a b) (%eq? a b))

(define (eqv? a b)
  (or (%eq? a b)
      (and (boxed-number? a) (%eqv? a b))))

(define (boxed-number? object)
  (or (%flonum? object) (%extended-number? object)))

;; Small trees are compared here, which saves the call into Rust. Whatever outlasts the fuel might
;; be circular, and is left to the primitive.
(define (equal? a b)
  (or (%eq? a b)
      (let ((fuel (compare-with-fuel a b 200)))
        (and fuel
             (or (> fuel 0) (%equal? a b))))))

;; Gives #f at a difference, and otherwise the fuel that is left.
(define (compare-with-fuel a b fuel)
  (cond ((or (%eq? a b) (%eq? fuel 0)) fuel)
        ((%pair? a)
         (and (%pair? b)
              (let ((fuel (compare-with-fuel (%car a) (%car b) (- fuel 1))))
                (and fuel (compare-with-fuel (%cdr a) (%cdr b) fuel)))))
        ((or (%fixnum? a) (%symbol? a) (%null? a) (%char? a)) #f)
        ((%vector? a) 0)
        (else (and (%equal? a b) fuel))))

(define (not object) (if object #f #t))

(define (boolean? object)
  (or (%eq? object #t) (%eq? object #f)))

(define boolean=?
  (comparison (a b) (%eq? (checked-boolean a) (checked-boolean b))))

(define (checked-boolean object)
  (if (boolean? object)
      object
      (%expected 'boolean=? "a boolean" object)))

(define (symbol? object) (%symbol? object))
(define (symbol->string symbol) (%symbol->string symbol))
(define (string->symbol string) (%string->symbol string))

(define symbol=?
  (comparison (a b) (%eq? (checked-symbol a) (checked-symbol b))))

(define (checked-symbol object)
  (if (%symbol? object)
      object
      (%expected 'symbol=? "a symbol" object)))

;; What `define-record-type` puts in slot 0 of its records. A built-in type puts a symbol there.
;; The last field is for its description.
(define (make-record-type name fields) (%record 'record-type name fields #f))
