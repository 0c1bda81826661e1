;;; SRFI 1, 2, 8, 26, 132, 133 and 145.
;; run: --convention stacks

(import (scheme base) (srfi 1) (srfi 2) (srfi 8) (srfi 26) (srfi 132) (srfi 133) (srfi 145)
        (srfi 6) (srfi 9) (srfi 11) (srfi 16) (srfi 23) (srfi 39) (check))

(define-syntax all (syntax-rules () ((_ producer) (receive results producer results))))

(check (cond-expand ((and srfi-1 srfi-158 (library (srfi 64))) 'yes) (else 'no)) 'yes)

(check (list (iota 3 1 2) (cons* 1 2 '(3)) (list-tabulate 2 -)) '((1 3 5) (1 2 3) (0 -1)))
(check (map dotted-list? (list '(1) '(1 . 2) (circular-list 1 2))) '(#f #t #f))
(check (list (take-right '(1 2 . 3) 1) (drop-right '(1 2 . 3) 1)) '((2 . 3) (1)))
(check (fold cons* '() '(a b c) (circular-list 1 2)) '(c 1 b 2 a 1))
(check (list (fold-right list 0 '(1 2)) (reduce - 0 '(1 2 4)) (reduce-right - 0 '(1 2 4)))
       '((1 (2 0)) 3 3))
(check (list (any memq '(a b) '((c) (b))) (every + '(1 2)) (list-index = '(1 2) '(3 2))) '((b) 2 1))
(check (list (all (partition odd? '(1 2 3))) (all (span odd? '(1 2 3)))) '(((1 3) (2)) ((1) (2 3))))
(check (list (delete 2 '(1 2 3) <) (delete-duplicates '(a b a c))) '((1 2) (a b c)))
(check (list (lset-union eq? '(a b) '(b c d)) (lset-difference eq? '(a b) '(a))) '((d c a b) (b)))
(check (lset= eq? (lset-xor eq? '(a b) '(b c)) '(a c)) #t)
(check-error (filter odd? '(1 . 2)) "filter: expected a list to end in (), found" 2)

(check (list (and-let* ((n 2) ((even? n))) (* n n)) (and-let* ((n #f)) 1) (and-let* ())) '(4 #f #t))
(let* ((n 1) (late (cut list n <> <...>)) (early (cute list n <>)))
  (set! n 2)
  (check (list (late 3 4) (early 3)) '((2 3 4) (1 3))))
(check-error (assume (= 1 2) "why") "the assumption does not hold:" '(= 1 2) "why")

(check (list (vector-sort < #(9 3 1 2) 1) (vector-merge < #(1 3) #(2))) '(#(1 2 3) #(1 2 3)))
(check (list (list-sorted? < '(1 1 2)) (list-delete-neighbor-dups = '(1 1 2 1))) '(#t (1 2 1)))
(check (map (lambda (rank) (vector-select! < (vector 5 1 4 1 3) rank)) (iota 5)) '(1 1 3 4 5))
(check (vector-find-median < #(4 1 3 2) #f) 5/2)

(check (vector-unfold (lambda (index n) (values n (* n 2))) 3 1) #(1 2 4))
(check (list (vector-fold xcons '() #(1 2)) (vector-cumulate + 0 #(1 2 3))) '((2 1) #(1 3 6)))
(check (list (vector-index-right odd? #(1 3 4)) (vector-binary-search #(1 3 5) 5 -)) '(1 2))
(check (all (vector-partition even? #(1 2 3 4))) '(#(2 4 1 3) 2))
(check-error (vector-reverse! (vector 1) 0 2)
             "vector-reverse!: expected a start and an end from 0 to 1, found" '(0 2))
(done)
