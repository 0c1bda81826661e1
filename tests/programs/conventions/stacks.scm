;;; Both stacks grow on demand, and end in an error that can be caught, many times over.
;; run: --memory 128M

(import (scheme base) (xukut gc) (check))

(define old (list 1 (vector 2 "three")))

(define (build n) (if (= n 0) '() (let ((item (list n))) (cons item (build (- n 1))))))
(define (only-numbers) (+ 1 (only-numbers)))
(define (mostly-objects a b c d e) (list (mostly-objects b c d e a) a b c d e))
(define (allocating n) (let ((item (list n))) (cons (allocating (+ n 1)) item)))

(do ((round 0 (+ round 1))) ((= round 2))
  (let ((overflow "stack overflow: the recursion is too deep for the memory"))
    (check-error (only-numbers) overflow)
    (check-error (mostly-objects 1 2 3 4 5) overflow))
  (check (guard (problem ((error-object? problem) 'caught)) (allocating 0)) 'caught)
  (check (apply + (map car (build 200000))) 20000100000))

;; Collections come while the deep part of the stack is protected, and then it is written again.
(define (churn depth)
  (if (= depth 0)
      (begin (build 100000) 0)
      (let* ((before (list depth))
             (below (churn (- depth 1)))
             (after (list depth)))
        (when (= (remainder depth 20000) 0) (build 100000))
        (+ below (- (car before) (car after))))))
(check (churn 200000) 0)

(check (list old (verify-heap)) '((1 #(2 "three")) #t))
(done)
