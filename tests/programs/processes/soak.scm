;; Processes on four cores allocate, change shared data, talk, kill, compile and call guests, all at
;; random, while the heap is verified. The arguments are the seconds to go on for, and a seed.
;; build: spinning.c
;; build: triangle.bjx2
;; file: soak.scm -- 60 1
;; run: --cpus 4 --memory 256M --convention stacks
(import (scheme base) (scheme eval) (scheme process-context) (scheme time)
        (xukut gc) (xukut guest) (xukut process) (check))

(define seconds (string->number (list-ref (command-line) 1)))
(define seed (string->number (list-ref (command-line) 2)))
(define base (environment '(scheme base)))

(define (generator seed)
  (lambda (bound)
    (set! seed (modulo (* seed 48271) 2147483647))
    (modulo (quotient seed 16) bound)))

(define (require what found expected)
  (unless (equal? found expected)
    (error "the soak has gone wrong in" what found expected)))

(define (triangle n) (/ (* n (+ n 1)) 2))
(define (count-down n) (if (= n 0) '() (cons n (count-down (- n 1)))))
(define (sum numbers) (if (null? numbers) 0 (+ (car numbers) (sum (cdr numbers)))))

;; Whichever parcel a racing reader finds, it must be whole.
(define (parcel n) (vector n (count-down n) (number->string n) (* n 0.5)))
(define (check-parcel found) (require 'parcel found (parcel (vector-ref found 0))))

(define (load-x86) (load-guest "spinning.o" `(("report" "(i)i" ,(lambda (n) (process-yield) n)))))

(define (allocate random shared guests)
  (let ((n (random 30000)))
    (require 'recursion (sum (count-down n)) (triangle n))
    (require 'vector (vector-length (make-vector (* 2 n) shared)) (* 2 n))))

(define (mutate random shared guests)
  (do ((n 0 (+ n 1))) ((= n 100))
    (vector-set! shared (random (vector-length shared)) (parcel (random 40)))
    (check-parcel (vector-ref shared (random (vector-length shared))))))

(define (talk random shared guests)
  (let* ((n (random 60))
         (channels (list (make-channel (random 3)) (make-channel (random 3))))
         (sender (lambda (channel)
                   (spawn (lambda () (for-each (lambda (n) (channel-send! channel n)) (count-down n))))))
         (senders (map sender (cons (car channels) channels))))
    (let gather ((left (* 3 n)) (total 0))
      (if (= left 0)
          (require 'channels total (* 3 (triangle n)))
          (let-values (((channel value) (channel-select channels (/ (random 3) 1000))))
            (if channel (gather (- left 1) (+ total value)) (gather left total)))))
    (for-each process-join senders)))

(define (kill random shared guests)
  (let* ((own (generator (+ 1 (random 100000))))
         (victim (spawn (case (random 4)
                          ((0) (lambda () (do () (#f) (mutate own shared guests))))
                          ((1) (lambda () (do () (#f) (allocate own shared guests))))
                          ((2) (lambda () (channel-select (list (make-channel)) 1000)))
                          (else (guest-procedure (load-x86) "spin" "()i"))))))
    (sleep (/ (random 20) 1000))
    (process-kill victim)
    (require 'kill (process-state victim) 'killed)))

(define (fail random shared guests)
  (require 'error (guard (object (#t object)) (process-join (spawn (lambda () (raise 'thrown))))) 'thrown))

(define (compile random shared guests)
  (let* ((n (random 1000))
         (procedure (eval `(lambda (x) (call/cc (lambda (k) (k (list x '(,n) "text"))))) base)))
    (require 'eval (process-join (spawn (lambda () (procedure 1)))) (list 1 (list n) "text"))))

(define (call-guests random shared guests)
  (let ((n (random 20000)))
    (require 'x86 ((guest-procedure (car guests) "sum_to" "(x)x") n) (triangle n))
    (require 'import ((guest-procedure (car guests) "relay" "(i)i") n) (* 2 n))
    (require 'bjx2 ((guest-procedure (cadr guests) "triangle" "(x)x") n) (triangle n))))

(define (verify random shared guests)
  (when (= (random 8) 0)
    (collect))
  (require 'heap (verify-heap) #t))

(define actions (vector allocate mutate talk kill fail compile call-guests verify))

;; Gives how many actions were done.
(define (soak seconds seed)
  (let ((end (+ (current-jiffy) (* seconds (jiffies-per-second))))
        (shared (make-vector 500 (parcel 0)))
        (guests (list (load-x86) (load-guest "triangle.exe"))))
    (define (worker number)
      (let ((random (generator (+ (* 1000 seed) number))))
        (vector-for-each (lambda (action) (action random shared guests)) actions)
        (do ((count 0 (+ count 1))) ((> (current-jiffy) end) count)
          ((vector-ref actions (random (vector-length actions))) random shared guests))))
    (sum (map process-join (map (lambda (number) (spawn (lambda () (worker number)))) (count-down 6))))))

(define (memory)
  (sleep 0.1)
  (collect)
  (let ((statistics (gc-statistics)))
    (map (lambda (name) (cdr (assq name statistics)))
         '(bytes-in-use bytes-permanent bytes-of-code bytes-free))))

;; The first round makes what is made only once. Registers may hold a few dead blocks, and the
;; kernel keeps some stacks and its own heap for the next time.
(soak 0 seed)
(memory)
(define before (memory))
(define count (soak seconds seed))
(define after (memory))
(check (> count seconds) #t)
(check (length (processes)) 1)
(check (map (lambda (before after slack) (or (<= (abs (- after before)) slack) (list before after)))
            before after (list 16384 256 4096 (* 8 1024 1024)))
       '(#t #t #t #t))
(when (> seconds 60)
  (for-each (lambda (figure) (write-string (number->string figure)) (newline))
            (append (list count) before after)))
(done)
