;; The heap fills while many objects have identities and weak references, which a collection must update.
;; run: --memory 64M --convention stacks
(import (scheme base) (srfi 69) (xukut weak) (check))

(define keys (map list (make-list 100000 0)))
(define hashes (map hash-by-identity keys))
(define references (map make-weak-reference (list-tail keys 80000)))

(check (guard (problem ((error-object? problem) (contains? (error-object-message problem) "the heap is full")))
         (let fill ((kept '()))
           (fill (cons (make-bytevector 200000) kept))))
       #t)
(check (equal? (map hash-by-identity keys) hashes) #t)
(check (eq? (weak-reference-value (car references)) (list-ref keys 80000)) #t)
(done)
