;; A process ends alone, by its values, an error, a stack overflow or a kill, and its joiners are told.
;; run: --memory 256M
;; run: --memory 256M --cpus 4
(import (scheme base) (xukut gc) (xukut process) (xukut weak) (check))

(define (run thunk) (process-join (spawn thunk)))
(define (spin) (spin))

(check (call-with-values (lambda () (run (lambda () (values 1 2)))) list) '(1 2))
(check-error (run (lambda () (car (hide 5)))) "car: expected a pair, found" 5)
(check (guard (object (#t object)) (run (lambda () (raise 'thrown)))) 'thrown)
(check-error (run (lambda () (let deeper () (+ 1 (deeper)))))
             "stack overflow: the recursion is too deep for the memory")

(define unwound #f)
(check-error (run (lambda ()
                    (dynamic-wind list (lambda () (error "inside")) (lambda () (set! unwound #t)))))
             "inside")
(check unwound #t)

;; It has its parent's parameters, and none of its handlers.
(define setting (make-parameter 'outer))
(check (parameterize ((setting 'inner)) (run setting)) 'inner)
(let ((child (with-exception-handler (lambda (object) 'wrong)
               (lambda () (spawn (lambda () (raise-continuable 'unhandled)))))))
  (check (guard (object (#t object)) (process-join child)) 'unhandled))

(let ((victims (map spawn (list spin spin spin spin spin
                                (lambda () (sleep 1000))
                                (lambda () (channel-receive (make-channel)))
                                (lambda () (process-kill (current-process)) 'survived)))))
  (sleep 0.05)
  (for-each process-kill victims)
  (check (map process-state victims) (make-list 8 'killed))
  (check-error (process-join (car victims))
               "process-join: the process was killed:" (process-number (car victims))))

(check (map process-number (processes)) '(0))

(define (ended) (let ((process (spawn list))) (process-join process) (make-weak-reference process)))
(let ((references (map (lambda (ignored) (ended)) (make-list 50))))
  (collect)
  (check (weak-reference-broken? (list-ref references 25)) #t))

;; A preempted process keeps a stack of any depth, and its numbers.
(define (sum-to n) (if (= n 0) 0. (+ (inexact n) (sum-to (- n 1)))))
(check (map process-join (map (lambda (n) (spawn (lambda () (sum-to n)))) '(300000 200000 100000)))
       '(45000150000. 20000100000. 5000050000.))
(done)
