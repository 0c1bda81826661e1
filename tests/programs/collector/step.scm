;;; A program of over 100,000 instructions, with a collection after each. It builds, mutates and
;;; walks a search tree, through the allocation and barrier sequences.
;; run: --gc-stress step --timeout 60

(import (scheme base) (xukut gc) (check))

(define (insert! tree key)
  (let* ((side (if (< key (vector-ref tree 0)) 1 2))
         (child (vector-ref tree side)))
    (if child
        (insert! child key)
        (vector-set! tree side (vector key #f #f (* key .5))))))

(define (keys tree rest)
  (if tree
      (keys (vector-ref tree 1) (cons (vector-ref tree 0) (keys (vector-ref tree 2) rest)))
      rest))

(define root (vector 0 #f #f 0.))
(do ((n 1 (+ n 1))) ((= n 401))
  (insert! root (modulo (* n 149) 401)))

(check (keys root '()) (do ((n 400 (- n 1)) (all '() (cons n all))) ((< n 0) all)))
(check (> (cdr (assq 'minor-collections (gc-statistics))) 100000) #t)
(check (> (cdr (assq 'major-collections (gc-statistics))) 0) #t)
(done)
