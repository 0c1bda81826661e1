;;; A Raspberry Pi 4's I2C and SPI controllers, by chapters 3 and 9 of "BCM2711 ARM Peripherals".
;;;
;;; Both are polled. Each stops its clock while its queue is empty or full, so a process may be preempted in
;;; the middle of a transfer.

;; The divisor for at most `hertz`. Both controllers count on the VideoCore's clock, and need it even.
(define (clock-divisor operation hertz)
  (let* ((base (cdr (assq 'bus-hertz (board-info))))
         (divisor (and (real? hertz)
                       (<= (/ base 65534) hertz base)
                       (* 2 (exact (ceiling (/ base 2 hertz)))))))
    (or divisor
        (error (string-append (symbol->string operation) ": expected a rate from "
                              (number->string (ceiling (/ base 65534))) " to "
                              (number->string base) " hertz, found")
               hertz))))

(define (bus-error operation message . irritants)
  (apply error (string-append (symbol->string operation) ": " message) irritants))

;; Gives the register's value, once `ready?` holds for it. It is read once more after a second has passed.
(define (await-register operation device register ready?)
  (let ((deadline (+ (current-jiffy) (jiffies-per-second))))
    (let again ((late? #f))
      (let ((value (device-ref device register)))
        (cond ((ready? value) value)
              (late? (bus-error operation "the controller does not answer"))
              (else (again (> (current-jiffy) deadline))))))))

(define (any-bits? value mask) (not (= (bitwise-and value mask) 0)))

;;; I2C

(define i2c-control #x00)
(define i2c-status #x04)
(define i2c-count #x08)
(define i2c-address #x0C)
(define i2c-queue #x10)
(define i2c-divisor #x14)
(define i2c-delays #x18)
(define i2c-stretch-limit #x1C)

;; In the control register.
(define i2c-start-writing #x8080)
(define i2c-start-reading #x8081)
(define i2c-empty-queue #x30)

;; In the status register.
(define i2c-active #x001)
(define i2c-done #x002)
(define i2c-needs-reading #x008)
(define i2c-has-room #x010)
(define i2c-has-byte #x020)
(define i2c-refused #x100)
(define i2c-stretched #x200)

;; Each bus's node, its data and clock pins, and its mutex.
(define i2c-buses
  (vector (list "i2c@7e205000" '(0 1) (make-mutex))
          (list "i2c@7e804000" '(2 3) (make-mutex))))

(define (i2c? object) (%record-of? object 'i2c))
(define (i2c-controller target) (%slot target 0))
(define (i2c-mutex target) (%slot target 1))
(define (i2c-target-address target) (%slot target 2))
(define (i2c-target-divisor target) (%slot target 3))

(define (zero-or-one? object) (memv object '(0 1)))
(define (i2c-address? object) (and (exact-integer? object) (<= 0 object 127)))
(define (i2c-bytes? object) (and (bytevector? object) (< (bytevector-length object) 65536)))
(define (i2c-count? object) (and (exact-integer? object) (< 0 object 65536)))

(define open-i2c
  (case-lambda
    ((bus address) (open-i2c bus address 100000))
    ((bus address hertz)
     (given (open-i2c zero-or-one? bus "bus 0 or 1")
       (given (open-i2c i2c-address? address "an address from 0 to 127")
         (let*-values (((node pins mutex) (apply values (vector-ref i2c-buses bus)))
                       ((device) (pi-device 'open-i2c node))
                       ((divisor) (clock-divisor 'open-i2c hertz)))
           (for-each (lambda (pin) (gpio-mode! pin 'alt0)) pins)
           (%record 'i2c device mutex address divisor)))))))

(define (i2c-write! target bytes)
  (given (i2c-write! i2c? target "an I2C device")
    (given (i2c-write! i2c-bytes? bytes "a bytevector of at most 65,535 bytes")
      (i2c-transfer 'i2c-write! target bytes #f)
      (if #f #f))))

(define i2c-read
  (case-lambda
    ((target count) (i2c-read target count (bytevector)))
    ((target count request)
     (given (i2c-read i2c? target "an I2C device")
       (given (i2c-read i2c-count? count "a count from 1 to 65,535")
         (given (i2c-read i2c-bytes? request "a bytevector of at most 65,535 bytes")
           (i2c-transfer 'i2c-read target (and (> (bytevector-length request) 0) request) count)))))))

;; Writes `request` and then reads `count` bytes. Either may be #f.
(define (i2c-transfer operation target request count)
  (define device (i2c-controller target))
  (define (await ready?) (await-i2c operation target ready?))
  (define (await-any mask) (await (lambda (status) (any-bits? status mask))))
  (define (start! command length)
    (device-set! device i2c-count length)
    (device-set! device i2c-control command))

  (define (send!)
    (start! i2c-start-writing (bytevector-length request))
    (do ((index 0 (+ index 1)))
        ((= index (bytevector-length request)))
      (await-any i2c-has-room)
      (device-set! device i2c-queue (bytevector-u8-ref request index)))
    (await-any (if count (+ i2c-active i2c-done) i2c-done)))

  ;; A read that starts while the write is active follows it with no stop between. Both use one queue,
  ;; so the first byte is not taken until the queue must hold what was read.
  (define (receive)
    (device-set! device i2c-status i2c-done)
    (start! i2c-start-reading count)
    (await-any (+ i2c-needs-reading i2c-done))
    (do ((bytes (make-bytevector count))
         (index 0 (+ index 1)))
        ((= index count) bytes)
      (await-any i2c-has-byte)
      (bytevector-u8-set! bytes index (bitwise-and (device-ref device i2c-queue) #xFF))))

  (with-mutex (i2c-mutex target)
    (lambda ()
      (prepare-i2c! target)
      (when request (send!))
      (let ((bytes (and count (receive))))
        (await (lambda (status) (not (any-bits? status i2c-active))))
        bytes))))

(define (prepare-i2c! target)
  (let ((device (i2c-controller target))
        (divisor (i2c-target-divisor target)))
    (device-set! device i2c-control i2c-empty-queue)
    (device-set! device i2c-status (+ i2c-done i2c-refused i2c-stretched))
    (device-set! device i2c-address (i2c-target-address target))
    (device-set! device i2c-divisor divisor)
    ;; Data changes a sixteenth of a cycle after the clock falls, and is read a quarter after it rises.
    (device-set! device i2c-delays (+ (* #x10000 (max 1 (quotient divisor 16)))
                                      (max 1 (quotient divisor 4))))
    (device-set! device i2c-stretch-limit 10000)))

(define (await-i2c operation target ready?)
  (let ((status (await-register operation (i2c-controller target) i2c-status
                                (lambda (status)
                                  (or (any-bits? status (+ i2c-refused i2c-stretched))
                                      (ready? status))))))
    (cond ((any-bits? status i2c-refused)
           (bus-error operation "there is no acknowledgement from address" (i2c-target-address target)))
          ((any-bits? status i2c-stretched)
           (bus-error operation "the clock is held low by address" (i2c-target-address target))))))

;;; SPI

(define spi-control #x00)
(define spi-queue #x04)
(define spi-divisor #x08)

;; In the control register, whose low two bits are the chip select, and the next two the mode.
(define spi-empty-queues #x30)
(define spi-active #x80)
(define spi-done #x10000)
(define spi-has-byte #x20000)

;; Both queues hold at least this many bytes.
(define spi-burst 16)

(define spi-data-pins '(9 10 11))
(define spi-select-pins '#(8 7))
(define spi-mutex (make-mutex))

(define (spi? object) (%record-of? object 'spi))
(define (spi-controller target) (%slot target 0))
(define (spi-setting target) (%slot target 1))
(define (spi-target-divisor target) (%slot target 2))

(define (spi-mode? object) (memv object '(0 1 2 3)))

(define open-spi
  (case-lambda
    ((select hertz) (open-spi select hertz 0))
    ((select hertz mode)
     (given (open-spi zero-or-one? select "chip select 0 or 1")
       (given (open-spi spi-mode? mode "a mode from 0 to 3")
         (let* ((device (pi-device 'open-spi "spi@7e204000"))
                (divisor (clock-divisor 'open-spi hertz)))
           (for-each (lambda (pin) (gpio-mode! pin 'alt0))
                     (cons (vector-ref spi-select-pins select) spi-data-pins))
           (%record 'spi device (+ select (* 4 mode)) divisor)))))))

(define (spi-transfer target bytes)
  (given (spi-transfer spi? target "an SPI device")
    (given (spi-transfer bytevector? bytes "a bytevector")
      (with-mutex spi-mutex (lambda () (exchange-on-spi target bytes))))))

(define (exchange-on-spi target bytes)
  (define device (spi-controller target))
  (define length (bytevector-length bytes))
  (define answer (make-bytevector length))
  (define (await mask)
    (await-register 'spi-transfer device spi-control (lambda (status) (any-bits? status mask))))

  (device-set! device spi-divisor (spi-target-divisor target))
  ;; The clock goes to the mode's idle level before the chip is selected.
  (device-set! device spi-control (+ (spi-setting target) spi-empty-queues))
  (device-set! device spi-control (+ (spi-setting target) spi-active))
  (let exchange ((sent 0) (received 0))
    (cond ((and (< sent length) (< (- sent received) spi-burst))
           (device-set! device spi-queue (bytevector-u8-ref bytes sent))
           (exchange (+ sent 1) received))
          ((< received length)
           (await spi-has-byte)
           (bytevector-u8-set! answer received (bitwise-and (device-ref device spi-queue) #xFF))
           (exchange sent (+ received 1)))
          ((> length 0) (await spi-done))))
  (device-set! device spi-control (spi-setting target))
  answer)
