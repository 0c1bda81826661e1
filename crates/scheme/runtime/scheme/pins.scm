;;; The pins of a Raspberry Pi 4's header. The registers are in chapter 5 of "BCM2711 ARM Peripherals".

(define gpio-functions #x00)
(define gpio-raise #x1C)
(define gpio-lower #x28)
(define gpio-levels #x34)
(define gpio-events #x40)
(define gpio-rising-edges #x4C)
(define gpio-falling-edges #x58)
(define gpio-pulls #xE4)

;; The device tree gives this device a size that ends before the registers of the pulls.
(define gpio-size #xF4)

;; Each mode, with the code of its function and of its pull. An alternate function keeps the pull.
(define pin-modes
  '((input 0 0) (pull-up 0 1) (pull-down 0 2) (output 1 0)
    (alt0 4 #f) (alt1 5 #f) (alt2 6 #f) (alt3 7 #f) (alt4 3 #f) (alt5 2 #f)))

(define (pi-device operation name)
  (or (find-device name)
      (error (string-append (symbol->string operation)
                            ": this needs a Raspberry Pi 4, or --board raspi4b"))))

(define (find-gpio operation) (pi-device operation "brcm,bcm2711-gpio"))

(define mapped-gpio (make-vector 1 #f))

(define (gpio operation)
  (unless (vector-ref mapped-gpio 0)
    (vector-set! mapped-gpio 0 (map-device (device-address (find-gpio operation)) gpio-size)))
  (vector-ref mapped-gpio 0))

(define (header-pin? object)
  (and (exact-integer? object) (or (<= 0 object 13) (<= 16 object 27))))

(define-syntax given-pin
  (syntax-rules ()
    ((_ (operation pin) body ...)
     (given (operation header-pin? pin "a pin from 0 to 27, other than the console's 14 and 15")
       body ...))))

(define (pin-bit pin) (arithmetic-shift 1 pin))

;; Each pin has a field of `width` bits, in a row of registers that starts at `first`.
(define (pin-field-offset first width pin) (+ first (* 4 (quotient pin (quotient 32 width)))))
(define (pin-field-shift width pin) (* width (remainder pin (quotient 32 width))))

(define (set-pin-field! device first width pin code)
  (let ((shift (pin-field-shift width pin)))
    (device-change! device
                    (pin-field-offset first width pin)
                    (arithmetic-shift (- (arithmetic-shift 1 width) 1) shift)
                    (arithmetic-shift code shift))))

(define (pin-mode-named name) (assq name pin-modes))

(define (gpio-mode! pin mode)
  (given (gpio-mode! pin-mode-named mode "output, input, pull-up, pull-down or one of alt0 to alt5")
    (given-pin (gpio-mode! pin)
      (let ((device (gpio 'gpio-mode!))
            (function (list-ref (pin-mode-named mode) 1))
            (pull (list-ref (pin-mode-named mode) 2)))
        (when pull
          (set-pin-field! device gpio-pulls 2 pin pull))
        (set-pin-field! device gpio-functions 3 pin function)))))

(define (gpio-ref pin)
  (given-pin (gpio-ref pin)
    (bit-set? pin (device-ref (gpio 'gpio-ref) gpio-levels))))

;; In Scheme 0 is true, which nobody would mean here.
(define (gpio-set! pin high?)
  (given (gpio-set! boolean? high? "a boolean")
    (given-pin (gpio-set! pin)
      (device-set! (gpio 'gpio-set!) (if high? gpio-raise gpio-lower) (pin-bit pin)))))

;;; Edges. All the header's pins share one interrupt, so one process passes it on to each pin's channel.

(define edge-channels (make-vector 28 #f))
(define edge-mutex (make-mutex))

(define (edge-kind? object) (memq object '(rising falling both none)))

(define (gpio-edge-channel pin kind)
  (given (gpio-edge-channel edge-kind? kind "rising, falling, both or none")
    (given-pin (gpio-edge-channel pin)
      (let* ((device (gpio 'gpio-edge-channel))
             (channel (with-mutex edge-mutex (lambda () (channel-of-pin device pin)))))
        (define (detect! register wanted?)
          (device-change! device register (pin-bit pin) (if wanted? (pin-bit pin) 0)))
        (detect! gpio-rising-edges (memq kind '(rising both)))
        (detect! gpio-falling-edges (memq kind '(falling both)))
        channel))))

(define (channel-of-pin device pin)
  (unless (vector-ref edge-channels pin)
    (when (equal? edge-channels (make-vector 28 #f))
      (let* ((number (car (device-interrupts (find-gpio 'gpio-edge-channel))))
             (interrupts (interrupt-channel number)))
        (spawn (lambda () (pass-on-edges device interrupts)))))
    (vector-set! edge-channels pin (make-channel 1)))
  (vector-ref edge-channels pin))

(define (pass-on-edges device interrupts)
  (channel-receive interrupts)
  (let ((events (device-ref device gpio-events)))
    ;; The events are cleared before the levels are read, so that a later edge makes a new one.
    (device-set! device gpio-events events)
    (let ((levels (device-ref device gpio-levels)))
      (do ((pin 0 (+ pin 1)))
          ((= pin (vector-length edge-channels)))
        (when (and (bit-set? pin events) (vector-ref edge-channels pin))
          (send-latest! (vector-ref edge-channels pin) (bit-set? pin levels))))))
  (interrupt-done! interrupts)
  (pass-on-edges device interrupts))

;; A level that nobody has received is replaced, so that one pin cannot hold up the others.
(define (send-latest! channel level)
  (unless (> (channel-room channel) 0)
    (channel-select (list channel) 0))
  (channel-send! channel level))
