;;; Channels. The scheduler's lock guards them.
;;;
;;; Receivers wait only while the buffer is empty, and senders only while it is full. The link of a
;;; sender holds its value, and that of a receiver holds the channel if it is selecting.

(define (capacity? object) (and (%fixnum? object) (>= object 0)))

(define make-channel
  (case-lambda
    (() (make-channel 0))
    ((capacity)
     (given (make-channel capacity? capacity "an exact non-negative integer")
       (need-scheduler)
       (%record 'channel (make-ring) (make-ring) capacity '() '() #f #f)))))

(define (channel? object) (%record-of? object 'channel))
(define (channel-senders channel) (%slot channel 0))
(define (channel-receivers channel) (%slot channel 1))
(define (channel-room channel) (%slot channel 2))
;; The buffer is a list, and its last pair.
(define (channel-buffer channel) (%slot channel 3))
(define (channel-tail channel) (%slot channel 4))
;; A receiver or a sender that came when there was no other, and so needs no link. Such a sender
;; holds its value itself, and only an unbuffered channel has one.
(define (channel-receiver channel) (%slot channel 5))
(define (channel-sender channel) (%slot channel 6))
(define (set-channel-receiver! channel process) (%set-slot! channel 5 process))
(define (set-channel-sender! channel process) (%set-slot! channel 6 process))

;; It may have been served already.
(define (leave-channel! channel process)
  (cond ((eq? (channel-sender channel) process) (set-channel-sender! channel #f))
        ((eq? (channel-receiver channel) process) (set-channel-receiver! channel #f))))

(define (buffer-add! channel value)
  (let ((tail (list value)))
    (if (null? (channel-buffer channel))
        (%set-slot! channel 3 tail)
        (set-cdr! (channel-tail channel) tail))
    (%set-slot! channel 4 tail)
    (%set-slot! channel 2 (- (channel-room channel) 1))))

(define (buffer-take! channel)
  (let ((buffer (channel-buffer channel)))
    (%set-slot! channel 3 (cdr buffer))
    (when (null? (cdr buffer))
      (%set-slot! channel 4 '()))
    (%set-slot! channel 2 (+ (channel-room channel) 1))
    (car buffer)))

(define (channel-send! channel value)
  (given (channel-send! channel? channel "a channel")
    (let* ((self (%lock))
           (receiver (channel-receiver channel)))
      (cond (receiver
             (set-channel-receiver! channel #f)
             (hand-over! self receiver value (if #f #f)))
            ((%eq? (channel-room channel) 0)
             (cond ((ring-empty? (channel-receivers channel))
                    (set-process-value! self value)
                    (suspending (self channel) (wait-to-send! self channel)))
                   (else (send-at-once! self channel value))))
            (else (send-at-once! self channel value))))))

;; Gives up the lock too.
(define (send-at-once! self channel value)
  (let ((link (link-next (channel-receivers channel))))
    (if (%eq? link (channel-receivers channel))
        (buffer-add! channel value)
        (wake! (link-process link) (if (link-value link) (cons channel value) value)))
    (%unlock self)))

(define-syntax lacks-value?
  (syntax-rules ()
    ((_ channel)
     (if (channel-sender channel)
         #f
         (and (%null? (channel-buffer channel)) (ring-empty? (channel-senders channel)))))))

(define-syntax wait-to-send!
  (syntax-rules ()
    ((_ self channel)
     (begin
       (set-process-state! self 'sending)
       (cond ((lacks-value? channel)
              (set-channel-sender! channel self)
              (set-process-links! self channel))
             (else (wait-in! (channel-senders channel) self (process-value self))))))))

(define-syntax take-from-first-sender!
  (syntax-rules ()
    ((_ self channel sender)
     (let ((value (process-value sender)))
       (set-channel-sender! channel #f)
       (hand-over! self sender (if #f #f) value)))))

(define (take-from-sender! channel)
  (let ((sender (link-next (channel-senders channel))))
    (wake! (link-process sender) (if #f #f))
    (link-value sender)))

;; Gives up the lock too.
(define (take-value! self channel)
  (let ((value (if (null? (channel-buffer channel))
                   (take-from-sender! channel)
                   (buffer-take! channel))))
    (when (and (> (channel-room channel) 0) (not (ring-empty? (channel-senders channel))))
      (buffer-add! channel (take-from-sender! channel)))
    (%unlock self)
    value))

(define (channel-receive channel)
  (given (channel-receive channel? channel "a channel")
    (let* ((self (%lock))
           (sender (channel-sender channel)))
      (cond (sender (take-from-first-sender! self channel sender))
            ((%pair? (channel-buffer channel)) (take-value! self channel))
            ((ring-empty? (channel-senders channel))
             (suspending (self channel)
               (set-process-state! self 'receiving)
               (cond ((channel-receiver channel) (wait-in! (channel-receivers channel) self #f))
                     ((ring-empty? (channel-receivers channel))
                      (set-channel-receiver! channel self)
                      (set-process-links! self channel))
                     (else (wait-in! (channel-receivers channel) self #f)))))
            (else (take-value! self channel))))))

(define channel-select
  (case-lambda
    ((channels) (select-until channels #f))
    ((channels seconds)
     (select-until channels (and seconds (deadline-after 'channel-select seconds))))))

(define (checked-channel object)
  (if (channel? object)
      object
      (checked-channel (%expected 'channel-select "a channel" object))))

;; The list is copied, so that no other process can change it while the lock is held.
(define (select-until choices deadline)
  (let* ((channels (map checked-channel
                        (given (channel-select list? choices "a list of channels") choices)))
         (self (enter-scheduler)))
    (let search ((rest channels))
      (cond ((null? rest)
             (let ((found (await-any self channels deadline)))
               (if found
                   (values (car found) (cdr found))
                   (values #f #f))))
            ((lacks-value? (car rest)) (search (cdr rest)))
            ((channel-sender (car rest))
             => (lambda (sender)
                  (values (car rest) (take-from-first-sender! self (car rest) sender))))
            (else (values (car rest) (take-value! self (car rest))))))))

(define (await-any self channels deadline)
  (suspending (self channels)
    (when deadline
      (add-timer! self deadline))
    (set-process-state! self 'selecting)
    (set-process-links! self (map (lambda (channel)
                                    (ring-add! (channel-receivers channel) self channel))
                                  channels))))
