;; Channels keep their order, block when they should, and select with a time-out.
;; run:
;; run: --cpus 4
;; run: --board raspi4b --cpus 4
;; run: --gc-stress alloc
(import (scheme base) (scheme time) (xukut process) (check))

(define (settle process state)
  (do () ((eq? (process-state process) state))
    (sleep 0.001)))

(define (select . arguments)
  (call-with-values (lambda () (apply channel-select arguments)) list))

(define (numbers-through capacity)
  (let ((channel (make-channel capacity)))
    (spawn (lambda () (do ((n 0 (+ n 1))) ((= n 9)) (channel-send! channel n))))
    (do ((n 0 (+ n 1)) (found '() (cons (channel-receive channel) found)))
        ((= n 9) found))))

(check (map numbers-through '(0 1 4 20)) (make-list 4 '(8 7 6 5 4 3 2 1 0)))

(let* ((channel (make-channel 2))
       (sent 0)
       (sender (spawn (lambda ()
                        (do () (#f) (channel-send! channel sent) (set! sent (+ sent 1)))))))
  (settle sender 'sending)
  (check sent 2)
  (process-kill sender)
  (check (select (list channel) 0) (list channel 0))
  (check (select (list channel) 0) (list channel 1))
  (check (select (list channel) 0) '(#f #f)))

(let* ((a (make-channel))
       (b (make-channel))
       (selector (spawn (lambda () (select (list a b) 1000)))))
  (settle selector 'selecting)
  (channel-send! b #f)
  (check (map eq? (process-join selector) (list b #f)) '(#t #t))
  ;; It waits on the other no longer.
  (let ((sender (spawn (lambda () (channel-send! a 'later)))))
    (settle sender 'sending)
    (check (channel-receive a) 'later)))

(let ((start (current-jiffy)))
  (check (select (list (make-channel)) 1/20) '(#f #f))
  (check (>= (- (current-jiffy) start) 50000000) #t))

(check-error (make-channel -1) "make-channel: expected an exact non-negative integer, found" -1)
(check-error (channel-send! 5 1) "channel-send!: expected a channel, found" 5)
(check-error (channel-select '(5)) "channel-select: expected a channel, found" 5)
(check-error (sleep -1) "sleep: expected a number of seconds that is not negative, found" -1)
(done)
