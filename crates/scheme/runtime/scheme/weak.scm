;;; References that do not keep their objects alive.

(define (make-weak-reference object) (%make-weak object))
(define (weak-reference? object) (%record-of? object 'weak-reference))

(define weak-reference-value
  (case-lambda
    ((reference) (weak-reference-value reference #f))
    ((reference default) (%weak-value (%record-ref reference 'weak-reference 0) default))))

;; A reference cannot be its own target, since it is made after that.
(define (weak-reference-broken? reference)
  (eq? (weak-reference-value reference reference) reference))
