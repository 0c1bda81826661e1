;;; A device's registers, and its interrupts as channels.

(define (device? object) (%record-of? object 'device))

(define (device-address device)
  (given (device-address device? device "a device") (%slot device 0)))

(define (device-length device)
  (given (device-length device? device "a device") (%slot device 1)))

(define (device-interrupts device)
  (given (device-interrupts device? device "a device") (list-copy (%slot device 2))))

(define (map-device address length)
  (%map-device address length)
  (%record 'device address length '()))

(define (find-device name)
  (let ((found (%find-device name)))
    (and found
         (let ((address (car found))
               (length (cadr found)))
           (%map-device address length)
           (%record 'device address length (cddr found))))))

(define (device-ref device offset)
  (given (device-ref device? device "a device")
    (%device-ref (%slot device 0) (%slot device 1) offset)))

(define (device-set! device offset value)
  (given (device-set! device? device "a device")
    (%device-set! (%slot device 0) (%slot device 1) offset value)))

(define (device-change! device offset mask bits)
  (given (device-change! device? device "a device")
    (%device-change! (%slot device 0) (%slot device 1) offset mask bits)))

;;; Interrupts. The scheduler's lock guards the list of their channels.

(define (interrupt-channel number)
  (%check-interrupt number)
  (let* ((fresh (list (cons number (make-channel 1))))
         (self (enter-scheduler))
         (known (assv number (interrupt-channels))))
    (unless known
      (set-cdr! fresh (interrupt-channels))
      (set-interrupt-channels! fresh deliver-interrupt!))
    (%unlock self)
    (cond (known (cdr known))
          (else (%enable-interrupt number)
                (cdar fresh)))))

(define (interrupt-of channel)
  (let search ((entries (interrupt-channels)))
    (cond ((null? entries) #f)
          ((eq? (cdar entries) channel) (caar entries))
          (else (search (cdr entries))))))

(define (interrupt-done! channel)
  (given (interrupt-done! interrupt-of channel "the channel of an interrupt")
    (%enable-interrupt (interrupt-of channel))))

;; The scheduler calls this with its lock held. If another interrupt is waiting, the kernel will soon
;; have the scheduler call it again.
(define (deliver-interrupt!)
  (let ((number (%take-interrupt)))
    (when number
      (let* ((channel (cdr (assv number (interrupt-channels))))
             (link (link-next (channel-receivers channel))))
        (cond ((channel-receiver channel)
               (wake-first! (channel-receiver channel) number))
              ((not (eq? link (channel-receivers channel)))
               (wake-first! (link-process link) (if (link-value link) (cons channel number) number)))
              ((null? (channel-buffer channel))
               (buffer-add! channel number)))))
    number))

;; Puts the process ahead of all that are ready.
(define (wake-first! process value)
  (stop-waiting! process)
  (set-process-value! process value)
  (set-process-state! process 'ready)
  (set-process-next! process (first-ready))
  (unless (first-ready)
    (set-last-ready! scheduler process))
  (set-process-next! scheduler process)
  (share-work!))
