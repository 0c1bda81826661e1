;;; A weak reference follows its object, but does not keep it. Nor does an `eq?` table lose a key.

(import (scheme base) (srfi 69) (xukut gc) (xukut weak) (check))

(define kept (list 'kept))
(define references (map make-weak-reference (list kept (list 'dropped) 42 #f)))
(collect)

(check (eq? (weak-reference-value (car references)) kept) #t)
(check (map weak-reference-broken? references) '(#f #t #f #f))
(check (map (lambda (reference) (weak-reference-value reference 'gone)) references) '((kept) gone 42 #f))

;; The places of dead references are used again, and never those of live ones.
(do ((count 0 (+ count 1))) ((= count 20000))
  (make-weak-reference (vector count))
  (when (zero? (modulo count 1000))
    (collect)))
(check (map weak-reference-value references) '((kept) #f 42 #f))

(define keys (vector-map list (make-vector 20000 0)))
(define table (make-hash-table eq?))
(vector-for-each (lambda (key) (hash-table-set! table key key)) keys)
(collect)
(check (vector-map (lambda (key) (eq? key (hash-table-ref table key))) keys) (make-vector 20000 #t))

(done)
