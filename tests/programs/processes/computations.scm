;; Arithmetic on huge numbers runs beside other processes, and can be killed or run out of memory.
;; run: --cpus 1 --memory 64M --convention stacks
;; run: --cpus 2 --memory 64M --convention frames
(import (scheme base) (xukut gc) (xukut process) (check))

;; The expected values are Python's.
(define (digest n) (modulo n 1000000007))
(define three (expt 3 (hide 100000)))
(define seven (expt 7 (hide 50000)))
(define product (* three seven))
(check (map process-join
            (map spawn
                 (list (lambda () (digest product))
                       (lambda () (= (quotient product seven) three))
                       (lambda () (digest (remainder product (+ seven 2))))
                       (lambda () (string-copy (number->string three) 47700)))))
       '(765080832 #t 545578736 "9865522000001"))
(check-error (/ product (hide 0)) "/: division by zero")

(define (free) (collect) (cdr (assq 'bytes-free (gc-statistics))))

;; Gives the state of a process that has been killed after its work had begun.
(define (kill-at-work)
  (let* ((has-begun? #f)
         (victim (spawn (lambda ()
                          (set! has-begun? #t)
                          (number->string (expt 3 (hide 10000000)))))))
    (do () (has-begun?) (process-yield))
    (sleep 0.02)
    (process-kill victim)
    (process-state victim)))

(kill-at-work)
(let ((before (free)))
  (check (map (lambda (n) (kill-at-work)) (make-list 8)) (make-list 8 'killed))
  (check (< (- before (free)) (* 2 1024 1024)) #t))

;; The operand fits in what is left of the memory, but the work on it does not.
(define huge (let square ((n 2) (count 22)) (if (= count 0) n (square (* n n) (- count 1)))))
(define ballast
  (let fill ((kept '()))
    (if (< (free) (* 2500 1024)) kept (fill (cons (make-bytevector 500000) kept)))))
(check-error (number->string huge 2) "number->string: the heap is full")
(set! ballast #f)
(check (digest (* three seven)) (digest product))
(check (verify-heap) #t)
(done)
