;;; A collection at each depth in the last page of each stack needs none of that stack.
;; run: --memory 96M --convention stacks

(import (scheme base) (xukut gc) (check))

(define deepest 0)
(define first-collection #f)

;; This fills the nursery.
(define (visit depth)
  (set! deepest depth)
  (when (and first-collection (>= depth first-collection))
    (do ((count 0 (+ count 1))) ((= count 70000))
      (hide (cons count count)))))

(define (numbers depth)
  (visit depth)
  (+ 1 (numbers (+ depth 1))))

(define (objects depth)
  (let* ((a (hide 1)) (b (hide 2)) (c (hide 3)) (d (hide 4)) (e (hide 5)) (f (hide 6)))
    (visit depth)
    (+ (objects (+ depth 1)) a b c d e f)))

(define (minor-collections) (cdr (assq 'minor-collections (gc-statistics))))

(define (try recursion)
  (define overflow "stack overflow: the recursion is too deep for the memory")
  (set! first-collection #f)
  (check-error (recursion 0) overflow)
  (set! first-collection (- deepest 300))
  (let ((before (minor-collections)))
    (check-error (recursion 0) overflow)
    (check (>= (- (minor-collections) before) 256) #t)))

(try numbers)
(try objects)
(check (verify-heap) #t)
(done)
