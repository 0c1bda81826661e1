;; A mutex has one holder at a time, serves waiters in order, and outlives a holder that ends.
;; run: --cpus 4 --convention stacks
;; run: --cpus 2 --gc-stress alloc --convention frames
(import (scheme base) (xukut process) (check))

(define mutex (make-mutex))

(define (settled process state)
  (do () ((eq? (process-state process) state) process)
    (process-yield)))

(define total 0)
(define (add-slowly!)
  (let ((before total))
    (process-yield)
    (set! total (+ before 1))))
(define (adder) (do ((n 0 (+ n 1))) ((= n 25)) (with-mutex mutex add-slowly!)))
(for-each process-join (map spawn (make-list 4 adder)))
(check total 100)

(define served '())
(define (waiter name)
  (settled (spawn (lambda () (with-mutex mutex (lambda () (set! served (cons name served))))))
           'locking))
(mutex-lock! mutex)
(let* ((first (waiter 'first)) (killed (waiter 'killed)) (last (waiter 'last)))
  (process-kill killed)
  (check-error (mutex-lock! mutex) "mutex-lock!: this process holds the mutex already")
  (mutex-unlock! mutex)
  (process-join last))
(check served '(last first))
(check-error (mutex-unlock! mutex) "mutex-unlock!: this process does not hold the mutex")

(define other (make-mutex))
(let* ((holder (spawn (lambda () (mutex-lock! other) (mutex-lock! mutex) (sleep 1000))))
       (heir (begin (settled holder 'sleeping) (waiter 'heir))))
  (process-kill holder)
  (process-join heir)
  (check (with-mutex other (lambda () (car served))) 'heir))

(check (guard (object (#t object)) (with-mutex mutex (lambda () (raise 'thrown)))) 'thrown)
(mutex-lock! mutex)
(mutex-lock! other)
(mutex-unlock! mutex)
(check-error (process-join (spawn (lambda () (mutex-lock! other))))
             "deadlock: every process is blocked for ever")
(check (list (mutex? mutex) (mutex? 1)) '(#t #f))
(check-error (mutex-lock! 1) "mutex-lock!: expected a mutex, found" 1)
(done)
