;; The 99th percentile of the minor pauses in `trees`, with 200 MiB of old data beside it.
(import (scheme base) (scheme write) (xukut gc) (xukut sort))

(define (tree depth)
  (if (= depth 0) (cons #f #f) (cons (tree (- depth 1)) (tree (- depth 1)))))
(define (size t)
  (if (car t) (+ 1 (size (car t)) (size (cdr t))) 1))

(define old (map tree (make-list 25 18)))
(collect)
(define earlier (length (gc-pauses)))

(define total
  (let ((kept (tree 18)))
    (do ((round 0 (+ round 1)) (total 0 (+ total (size (tree 15)))))
        ((= round 60) (+ total (size kept))))))

(define pauses (list-sort < (map (lambda (pause) (list-ref pause 2)) (list-tail (gc-pauses) earlier))))
(unless (and (= total 4456387) (= (* 16 (apply + (map size old))) (- (* 200 1024 1024) 400)))
  (error "the wrong result"))
(write (list-ref pauses (- (ceiling (* (length pauses) 99/100)) 1)))
