;;; Ports: what they are, and how they are made and closed. `src/port/mod.rs` has the same fields.
;;;
;;; The bytes of a port's buffer from its position on are unread input, or room for output. Text is
;;; UTF-8. Processes that race on a port can leave any position in it. So code reads the buffer and
;;; the position once, and compares the two before it touches a byte.

(define (make-port mode buffer device name)
  (%record 'port mode buffer 0 device name '(1 . 1) #f (%record 'tally 0) 0))

(define (port? object) (%record-of? object 'port))
(define (port-mode port) (%slot port 0))
(define (port-buffer port) (%slot port 1))
(define (buffer-position port) (%slot port 2))
;; One of the three standard streams, the number of an open file, or #f for a port in memory.
(define (port-device port) (%slot port 3))
;; Where an input buffer starts in the text: a line and a column, or else a count of bytes.
(define (port-origin port) (%slot port 5))
;; For input, whether `#!fold-case` is in force.
(define (port-folds-case? port) (%slot port 6))
;; For output to memory, that field has the console that the port gathers one call's output for, or #f.
(define (port-console port) (%slot port 6))
;; For output, a record that holds a copy of the position. It outlives a file's port that is dropped.
(define (port-tally port) (%slot port 7))
;; For output to memory, how much had been written when the position was last set.
(define (port-extent port) (%slot port 8))

(define (set-port-buffer! port buffer) (%set-slot! port 1 buffer))
(define (set-buffer-position! port position) (%set-slot! port 2 position))
(define (set-port-folds-case! port folds?) (%set-slot! port 6 folds?))
(define (set-port-console! port console) (%set-slot! port 6 console))
(define (set-port-extent! port extent) (%set-slot! port 8 extent))

;; A mode is a sum of these.
(define binary-bit 1)
(define output-bit 2)
(define closed-bit 4)

(define textual-input 0)
(define binary-input 1)
(define textual-output 2)
(define binary-output 3)

(define input-device 0)
(define output-device 1)
(define error-device 2)

(define (port-in-mode? object mode)
  (and (port? object) (%eq? (port-mode object) mode)))

(define (mode-has? port bit) (%fx> (%fxand (port-mode port) bit) 0))

(define (input-port? object) (and (port? object) (not (mode-has? object output-bit))))
(define (output-port? object) (and (port? object) (mode-has? object output-bit)))
(define (textual-port? object) (and (port? object) (not (mode-has? object binary-bit))))
(define (binary-port? object) (and (port? object) (mode-has? object binary-bit)))

;; Runs the body if the port is open in that mode.
(define-syntax checking-port
  (syntax-rules ()
    ((_ (port mode) body ...)
     (if (port-in-mode? port mode)
         (let () body ...)
         (%refuse-port port mode)))))

(define standard-input (make-port textual-input #u8() input-device "standard input"))

(define input-key (make-parameter-key standard-input #f))

(define output-key
  (make-parameter-key (make-port textual-output #u8() output-device "standard output") #f))

(define current-input-port (parameter-with-key input-key))
(define current-output-port (parameter-with-key output-key))

(define current-error-port
  (make-parameter (make-port textual-output #u8() error-device "standard error")))

;; Calls `helper` with a port after the required arguments: by default, the one under `key`.
(define-syntax with-default-port
  (syntax-rules ()
    ((_ key helper required ...)
     (case-lambda
       ((required ...) (delegate (helper required ... (parameter-value key))))
       ((required ... port) (delegate (helper required ... port)))))))

(define-syntax with-default-port-and-range
  (syntax-rules ()
    ((_ key helper)
     (case-lambda
       ((data) (delegate (helper data (parameter-value key) 0 (to-the-end))))
       ((data port) (delegate (helper data port 0 (to-the-end))))
       ((data port start) (delegate (helper data port start (to-the-end))))
       ((data port start end) (delegate (helper data port start end)))))))

;;; Closing

(define (input-port-open? port)
  (checking ((port? port "a port"))
    (not (mode-has? port (%fx+ closed-bit output-bit)))))

(define (output-port-open? port)
  (checking ((port? port "a port"))
    (%fx= (%fxand (port-mode port) (%fx+ closed-bit output-bit)) output-bit)))

(define (close-port port) (delegate (close-if port port? "a port")))
(define (close-input-port port) (delegate (close-if port input-port? "an input port")))
(define (close-output-port port) (delegate (close-if port output-port? "an output port")))

(define (close-if port valid? expected)
  (checking ((valid? port expected))
    (if (port-device port)
        (%close-port port)
        (%set-slot! port 0 (%fxior (port-mode port) closed-bit)))))

(define (call-with-port port procedure)
  (followed-by (procedure port) (close-port port)))

;;; Ports in memory

(define (memory-port mode buffer) (make-port mode buffer #f "memory"))

(define (open-input-string string) (delegate (string-port string)))
(define (open-input-bytevector bytevector) (delegate (bytevector-port bytevector)))
(define (open-output-string) (memory-port textual-output (%allocate-bytevector 56)))
(define (open-output-bytevector) (memory-port binary-output (%allocate-bytevector 56)))
(define (get-output-string port) (delegate (gathered-output port textual-output gathered-string)))
(define (get-output-bytevector port) (delegate (gathered-output port binary-output gathered-bytes)))

(define (string-port string)
  (checking ((%string? string "a string"))
    (memory-port textual-input (encode-utf8 string 0 (%length string)))))

(define (bytevector-port bytes)
  (checking ((%bytevector? bytes "a bytevector"))
    (memory-port binary-input (bytes-between bytes 0 (%length bytes)))))

(define (gathered-output port mode gathered)
  (if (and (port? port)
           (not (port-device port))
           (%fx= (%fxior (port-mode port) closed-bit) (%fxior mode closed-bit)))
      (gathered port)
      (%wrong-type "a port that gathers such output" port)))

(define (fixnum-min a b) (if (%fx< a b) a b))
(define (fixnum-max a b) (if (%fx< a b) b a))

;; How much of `buffer` has been written.
(define (gathered-length port buffer)
  (fixnum-min (%length buffer)
              (fixnum-max (buffer-position port) (port-extent port))))

(define (gathered-bytes port)
  (let ((buffer (port-buffer port)))
    (bytes-between buffer 0 (gathered-length port buffer))))

(define (gathered-string port)
  (let ((buffer (port-buffer port)))
    (decode-utf8 buffer 0 (gathered-length port buffer) #\xFFFD)))

(define (eof-object) (%eof-object))
(define (eof-object? object) (%eq? object (%eof-object)))
