;;; `equal?` and hash tables, on circles, on shared structure, and on keys that the collector moves.

(import (scheme base) (srfi 69) (xukut gc) (check))

(define (numbers count) (do ((n count (- n 1)) (all '() (cons n all))) ((= n 0) all)))

(define (circle . items)
  (let ((items (list-copy items)))
    (set-cdr! (list-tail items (- (length items) 1)) items)
    items))

;; Unfolded, it has two to the `depth` leaves.
(define (doubled depth leaf)
  (if (= depth 0) leaf (let ((half (doubled (- depth 1) leaf))) (vector half half))))

(check (equal? (circle 1 2) (circle 1 2 1 2 1 2)) #t)
(check (equal? (circle 1 2) (circle 1 2 1)) #f)
(check (equal? (doubled 200 (list 1)) (doubled 200 (list 1))) #t)
(check (equal? (list (doubled 200 1) 2) (list (doubled 200 1) 3)) #f)
(check (equal? (numbers 50000) (append (numbers 49999) '(0))) #f)
(check (map eqv? (list 0. 1/2 (expt 2 70) 1+2.i 2) (list -0. (/ 2 4) (expt 4 35) 1+2.i 2.))
       '(#f #t #t #t #f))
(check (= (hash (circle 1 2)) (hash (circle 1 2 1 2))) #t)

;; Keys that differ only late, or only in their upper bits, are spread over the buckets.
(define (spread key)
  (let ((buckets (make-hash-table eqv?)))
    (for-each (lambda (n) (hash-table-set! buckets (hash (key n) 1024) #t)) (numbers 500))
    (> (hash-table-size buckets) 350)))

(check (map spread
            (list (lambda (n) (append (make-list 100 0) (list n)))
                  (lambda (n) (let ((board (make-vector 600 0))) (vector-set! board n 1) board))
                  (lambda (n) (* n (expt 2 48)))
                  (lambda (n) (list (* n (expt 2 48))))
                  inexact
                  number->string))
       '(#t #t #t #t #t #t))

(define-record-type token (make-token number) token? (number token-number))

(define (churn) (make-vector 10000 0))

;; Additions, searches and deletions, with minor and major collections between them.
(define (try-table table make-key)
  (let ((keys (map make-key (numbers 3000))))
    (define (values-of keys) (map (lambda (key) (hash-table-ref/default table key #f)) keys))
    (for-each (lambda (key n)
                (hash-table-set! table key 'first)
                (when (= (modulo n 8) 0) (churn))
                (when (= n 1000) (collect))
                (hash-table-set! table key n))
              keys (numbers 3000))
    (check (list (hash-table-size table) (equal? (values-of keys) (numbers 3000))) '(3000 #t))
    (collect)
    (for-each (lambda (key) (hash-table-delete! table key)) (cdr keys))
    (check (list (hash-table-size table) (hash-table->alist table)) `(1 ((,(car keys) . 1))))))

(try-table (make-hash-table eq?) list)
(try-table (make-hash-table eqv?) (lambda (n) (if (even? n) (inexact n) (vector n))))
(try-table (make-hash-table) make-token)
(try-table (make-hash-table) (lambda (n) (list (make-token n))))
(try-table (make-hash-table string=?) number->string)
(try-table (make-hash-table = (lambda (n bound) (modulo (quotient n 4) bound))) values)

(done)
