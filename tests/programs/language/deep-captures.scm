;; Continuations share the deep part of a stack, and each still returns through all of its own.
;; run:
;; run: --gc-stress alloc --convention stacks
(import (scheme base) (xukut gc) (check))

(define captured '())
(define (descend n)
  (cond ((= n 0) 0)
        ((= (modulo n 700) 0)
         (+ n (call/cc (lambda (k) (set! captured (cons k captured)) (descend (- n 1))))))
        (else (apply + n (descend (- n 1)) (make-list (modulo n 12) 0)))))

(define (sum-from n) (/ (* (- 3001 n) (+ 3000 n)) 2))
(define totals '())
(let ((total (descend 3000)))
  (set! totals (cons total totals))
  (collect)
  (unless (null? captured)
    (let ((k (car captured)))
      (set! captured (cdr captured))
      (k 0))))
(check (reverse totals) (map sum-from '(1 700 1400 2100 2800)))
(done)
