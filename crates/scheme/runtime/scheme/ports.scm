;;; Ports, input and output.
;;;
;;; `src/port/mod.rs` defines a port's fields. Bytes and ASCII characters go in and out of its
;;; buffer here; all else, and every error, is left to Rust.

(define (port? object) (%record-of? object 'port))
(define (port-mode port) (%record-ref port 'port 0))
(define (port-buffer port) (%record-ref port 'port 1))
(define (port-position port) (%record-ref port 'port 2))
(define (port-limit port) (%record-ref port 'port 3))

(define textual-input 0)
(define binary-input 1)
(define textual-output 2)
(define binary-output 3)

(define (port-in-mode? object mode)
  (and (port? object) (eq? (port-mode object) mode)))

(define (input-port? object)
  (or (port-in-mode? object textual-input) (port-in-mode? object binary-input)))

(define (output-port? object)
  (or (port-in-mode? object textual-output) (port-in-mode? object binary-output)))

(define (textual-port? object)
  (or (port-in-mode? object textual-input) (port-in-mode? object textual-output)))

(define (binary-port? object)
  (or (port-in-mode? object binary-input) (port-in-mode? object binary-output)))

(define input-key (make-parameter-key (%standard-input) #f))
(define output-key (make-parameter-key (%standard-output) #f))
(define current-input-port (parameter-with-key input-key))
(define current-output-port (parameter-with-key output-key))
(define current-error-port (make-parameter (%standard-error)))

(define (input-port-open? port) (%input-port-open? port))
(define (output-port-open? port) (%output-port-open? port))
(define (close-port port) (%close-port port))
(define (close-input-port port) (%close-input-port port))
(define (close-output-port port) (%close-output-port port))

(define (open-input-string string) (%open-input-string string))
(define (open-output-string) (%open-output-string))
(define (get-output-string port) (%get-output-string port))
(define (open-input-bytevector bytevector) (%open-input-bytevector bytevector))
(define (open-output-bytevector) (%open-output-bytevector))
(define (get-output-bytevector port) (%get-output-bytevector port))

(define (call-with-port port procedure)
  (followed-by (procedure port) (close-port port)))

;; Calls `operation` with a port after the required arguments: by default, the one under `key`.
(define-syntax with-default-port
  (syntax-rules ()
    ((_ key operation (required ...) clause ...)
     (case-lambda
       ((required ...) (operation required ... (parameter-value key)))
       ((required ... port) (operation required ... port))
       clause ...))))

(define-syntax with-default-port-and-range
  (syntax-rules ()
    ((_ key operation)
     (with-default-port key operation (data)
       ((data port start) (operation data port start))
       ((data port start end) (operation data port start end))))))

;; Whether the buffer has a byte to give, or room for one. A closed port's never has.
(define (buffer-ready? port mode)
  (and (port-in-mode? port mode)
       (< (port-position port) (port-limit port))))

(define (buffered-byte port)
  (bytevector-u8-ref (port-buffer port) (port-position port)))

(define (advance! port)
  (%record-set! port 'port 2 (+ (port-position port) 1)))

(define (take-buffered-byte! port)
  (let ((byte (buffered-byte port)))
    (advance! port)
    byte))

(define (buffer-byte! port byte)
  (bytevector-u8-set! (port-buffer port) (port-position port) byte)
  (advance! port))

(define (ascii-ready? port)
  (and (buffer-ready? port textual-input)
       (< (buffered-byte port) #x80)))

;; These are macros so that an error names the exported procedure that they are part of.
(define-syntax take-char
  (syntax-rules ()
    ((_ given)
     (let ((port given))
       (if (ascii-ready? port)
           (integer->char (take-buffered-byte! port))
           (%read-char port))))))

(define-syntax next-char
  (syntax-rules ()
    ((_ given)
     (let ((port given))
       (if (ascii-ready? port)
           (integer->char (buffered-byte port))
           (%peek-char port))))))

(define-syntax take-byte
  (syntax-rules ()
    ((_ given)
     (let ((port given))
       (if (buffer-ready? port binary-input)
           (take-buffered-byte! port)
           (%read-u8 port))))))

(define-syntax put-char
  (syntax-rules ()
    ((_ char given)
     (let ((port given))
       (if (and (ascii? char) (buffer-ready? port textual-output))
           (buffer-byte! port (char->integer char))
           (%write-char char port))))))

(define-syntax put-byte
  (syntax-rules ()
    ((_ byte given)
     (let ((port given))
       (if (and (%fixnum? byte) (<= 0 byte) (<= byte 255) (buffer-ready? port binary-output))
           (buffer-byte! port byte)
           (%write-u8 byte port))))))

(define (eof-object) (%eof-object))
(define (eof-object? object) (%eq? object (%eof-object)))

(define read (with-default-port input-key %read ()))
(define read-char (with-default-port input-key take-char ()))
(define peek-char (with-default-port input-key next-char ()))
(define read-line (with-default-port input-key %read-line ()))
(define char-ready? (with-default-port input-key %char-ready? ()))
(define read-string (with-default-port input-key %read-string (count)))
(define read-u8 (with-default-port input-key take-byte ()))
(define peek-u8 (with-default-port input-key %peek-u8 ()))
(define u8-ready? (with-default-port input-key %u8-ready? ()))
(define read-bytevector (with-default-port input-key %read-bytevector (count)))
(define read-bytevector! (with-default-port-and-range input-key %read-bytevector!))

(define write (with-default-port output-key %write (object)))
(define write-shared (with-default-port output-key %write-shared (object)))
(define write-simple (with-default-port output-key %write-simple (object)))
(define display (with-default-port output-key %display (object)))
(define newline (with-default-port output-key %newline ()))
(define write-char (with-default-port output-key put-char (char)))
(define write-string (with-default-port-and-range output-key %write-string))
(define write-u8 (with-default-port output-key put-byte (byte)))
(define write-bytevector (with-default-port-and-range output-key %write-bytevector))
(define flush-output-port (with-default-port output-key %flush-output-port ()))
