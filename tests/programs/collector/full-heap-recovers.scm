;;; The prompt goes on after the heap has been full, even while a variable still holds it all.
;; run: --memory 64M
;; file:
;; input: full-heap-recovers.scm
;; error: the heap is full
;; error: make-vector: the heap is full
;; error: the heap is full

(define hoard '())
(define (fill!) (set! hoard (cons (vector 1 2 3) hoard)) (fill!))
(fill!)
(> (length hoard) 10000)
(make-vector 1000000000)
(set! hoard '())
(fill!)
(set! hoard '())
(length (make-list 100000))
(verify-heap)
