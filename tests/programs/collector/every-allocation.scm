;;; Each allocation, inline or in Rust, brings a collection.
;; run: --gc-stress alloc

(import (scheme base) (xukut gc) (check))

(define (collections) (cdr (assq 'minor-collections (gc-statistics))))

(define (collections-during thunk)
  (let ((before (collections)))
    (do ((n 0 (+ n 1))) ((= n 100))
      (hide (thunk)))
    (- (collections) before)))

(check (>= (collections-during (lambda () (cons 1 2))) 99) #t)
(check (>= (collections-during (lambda () (make-string 3))) 99) #t)
(check (< (collections-during (lambda () 1)) 5) #t)
(done)
