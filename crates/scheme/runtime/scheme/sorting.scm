;;; Stable merge sort. The names and the order of arguments are those of SRFI 132.

(define (list-sort less? items)
  (sort-prefix less? items (or (proper-length items) (not-a-list 'list-sort items))))

(define (vector-sort less? vector . range)
  (list->vector (list-sort less? (apply vector->list vector range))))

(define (vector-sort! less? vector . range)
  (vector-copy! vector (if (pair? range) (car range) 0) (apply vector-sort less? vector range)))

(define (sort-prefix less? items count)
  (case count
    ((0) '())
    ((1) (list (car items)))
    (else
     (let ((half (quotient count 2)))
       (merge-sorted less?
                     (sort-prefix less? items half)
                     (sort-prefix less? (list-tail items half) (- count half)))))))

;; Of equal elements, those of `left` come first.
(define (merge-sorted less? left right)
  (cond ((null? left) right)
        ((null? right) left)
        ((less? (car right) (car left))
         (cons (car right) (merge-sorted less? left (cdr right))))
        (else
         (cons (car left) (merge-sorted less? (cdr left) right)))))
