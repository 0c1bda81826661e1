;;; Writing to ports. The procedures whose names start with `put-` take an open port with a buffer.

(define newline (with-default-port output-key write-newline))
(define write-char (with-default-port output-key write-one-char char))
(define write-string (with-default-port-and-range output-key write-string-part))
(define write-u8 (with-default-port output-key write-one-byte byte))
(define write-bytevector (with-default-port-and-range output-key write-bytevector-part))
(define flush-output-port (with-default-port output-key flush-port))

;; The tally is stored first. The port is still in use then, so it cannot yet have been dropped.
(define (set-output-position! port position)
  (%set-slot! (port-tally port) 0 position)
  (set-buffer-position! port position))

;; A call that writes more bytes than this to the console may never end, so its output goes in pieces.
(define longest-gathering 65536)

;; Tells whether there is now room for a character. There is none after a handler has answered an
;; error, and the rest of the output is then given up.
(define (make-room! port)
  (cond ((port-device port) (%drain-port port))
        ((and (port-console port) (%fx> (%length (port-buffer port)) longest-gathering))
         (%write-console (port-console port) port)
         (set-output-position! port 0))
        (else
         (let* ((buffer (port-buffer port))
                (larger (%allocate-bytevector (%fx* 2 (%length buffer)))))
           (copy-bytes! larger 0 buffer 0 (%length buffer))
           (set-port-buffer! port larger))))
  (%fx<= (%fx+ (buffer-position port) 4) (%length (port-buffer port))))

;; Stores a byte if the buffer has room, and otherwise evaluates `when-full`.
(define-syntax put-byte-or
  (syntax-rules ()
    ((_ port byte when-full)
     (let ((buffer (port-buffer port))
           (position (buffer-position port)))
       (cond ((%fx< position (%length buffer))
              (%u8-set! buffer position byte)
              (set-output-position! port (%fx+ position 1)))
             (else when-full))))))

(define (put-byte! port byte)
  (put-byte-or port byte
               (when (make-room! port)
                 (put-byte! port byte))))

(define (put-ascii! port char) (put-byte! port (%char->code char)))

(define (put-char! port char)
  (let ((code (%char->code char))
        (buffer (port-buffer port))
        (position (buffer-position port)))
    (cond ((%fx< code #x80) (put-byte! port code))
          ((%fx<= (%fx+ position 4) (%length buffer))
           (set-output-position! port (store-sequence! buffer position code)))
          ((make-room! port) (put-char! port char)))))

(define (put-chars! port string start end)
  (let* ((buffer (port-buffer port))
         (last (%fx- (%length buffer) 4)))
    (let loop ((index start) (at (buffer-position port)))
      (cond ((%fx= index end) (set-output-position! port at))
            ((%fx<= at last)
             (let ((code (code-at string index)))
               (cond ((%fx< code #x80)
                      (%u8-set! buffer at code)
                      (loop (%fx+ index 1) (%fx+ at 1)))
                     (else (loop (%fx+ index 1) (store-sequence! buffer at code))))))
            (else
             (set-output-position! port at)
             (when (make-room! port)
               (put-chars! port string index end)))))))

(define (put-string! port string) (put-chars! port string 0 (%length string)))

(define (put-bytes! port bytes start end)
  (let* ((buffer (port-buffer port))
         (position (fixnum-min (buffer-position port) (%length buffer)))
         (count (fixnum-min (%fx- end start) (%fx- (%length buffer) position))))
    (copy-bytes! buffer position bytes start count)
    (set-output-position! port (%fx+ position count))
    (when (and (%fx< (%fx+ start count) end) (make-room! port))
      (put-bytes! port bytes (%fx+ start count) end))))

(define (console? port)
  (or (%eq? (port-device port) output-device) (%eq? (port-device port) error-device)))

(define (gathering-port console)
  (let ((port (open-output-string)))
    (set-port-console! port console)
    port))

;; Runs the body with `port` bound to a port that has a buffer. The console has none, since guests
;; and other processes write to it too. A call's output is gathered for it, and sent in one piece.
(define-syntax writing
  (syntax-rules ()
    ((_ (port mode) body ...)
     (checking-port (port mode)
       (let ((target (if (console? port) (gathering-port port) port)))
         (let ((port target)) body ...)
         (unless (%eq? target port)
           (%write-console port target)))))))

(define (write-one-char char port)
  (if (and (ascii? char) (port-in-mode? port textual-output))
      (put-byte-or port (%char->code char) (write-any-char char port))
      (write-any-char char port)))

(define (write-any-char char port)
  (checking ((%char? char "a character"))
    (writing (port textual-output) (put-char! port char))))

(define (write-newline port) (write-one-char #\newline port))

(define (write-one-byte byte port)
  (checking ((byte? byte "a byte"))
    (checking-port (port binary-output)
      (put-byte-or port byte (put-byte! port byte)))))

(define (write-string-part string port start end)
  (checking-range (%string? string "a string") (start end)
    (writing (port textual-output) (put-chars! port string start end))))

(define (write-bytevector-part bytes port start end)
  (checking-range (%bytevector? bytes "a bytevector") (start end)
    (checking-port (port binary-output) (put-bytes! port bytes start end))))

(define (flush-port port)
  (checking ((output-port? port "an output port"))
    (when (port-device port)
      (%flush-port port))))

;; Writes bytes to an output port of either kind. A textual one takes them as UTF-8, and a character
;; may be split between two calls.
(define (port-put-bytes! port bytes)
  (checking ((%bytevector? bytes "a bytevector"))
    (let ((mode (if (binary-port? port) binary-output textual-output)))
      (writing (port mode) (put-bytes! port bytes 0 (%length bytes))))))
