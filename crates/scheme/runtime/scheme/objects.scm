;;; Booleans and record types.

(define (not object) (if object #f #t))

(define (boolean? object)
  (or (%eq? object #t) (%eq? object #f)))

(define boolean=?
  (comparison (a b) (%eq? (checked-boolean a) (checked-boolean b))))

(define (checked-boolean object)
  (if (boolean? object)
      object
      (%expected 'boolean=? "a boolean" object)))

;; What `define-record-type` puts in slot 0 of its records. A built-in type puts a symbol there.
;; The last field is for its description.
(define (make-record-type name fields) (%record 'record-type name fields #f))
