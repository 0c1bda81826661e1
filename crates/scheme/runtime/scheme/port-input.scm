;;; Reading from ports.
;;;
;;; An input buffer never changes. A refill replaces it by a new one, which holds the unread bytes
;;; and then more.

(define read-char (with-default-port input-key read-one-char))
(define peek-char (with-default-port input-key peek-one-char))
(define read-line (with-default-port input-key read-one-line))
(define read-string (with-default-port input-key read-chars count))
(define char-ready? (with-default-port input-key text-ready?))
(define read-u8 (with-default-port input-key read-one-byte))
(define peek-u8 (with-default-port input-key peek-one-byte))
(define read-bytevector (with-default-port input-key read-bytes count))
(define read-bytevector! (with-default-port-and-range input-key read-bytes-into!))
(define u8-ready? (with-default-port input-key bytes-ready?))

(define (unread-count port) (%fx- (%length (port-buffer port)) (buffer-position port)))

;; Tells whether more input has come. A byte-order mark is heeded only if the input is read as text.
(define (refill! port as-text?)
  (and (port-device port)
       (let ((before (unread-count port)))
         (%refill-port port as-text?)
         (%fx> (unread-count port) (fixnum-max before 0)))))

(define-syntax with-buffer
  (syntax-rules ()
    ((_ (port buffer position) body ...)
     (let ((buffer (port-buffer port))
           (position (buffer-position port)))
       body ...))))

;;; Characters

;; Gives the next character, and consumes it if `step` is 1 and not 0. Anything but a character means
;; the end: it is the end-of-file object, or a handler's answer to an error.
(define-syntax next-char
  (syntax-rules ()
    ((_ port step)
     (with-buffer (port buffer position)
       (if (and (%fx< position (%length buffer)) (%fx< (%u8-ref buffer position) #x80))
           (begin
             (when (%eq? step 1)
               (set-buffer-position! port (%fx+ position 1)))
             (%code->char (%u8-ref buffer position)))
           (next-unusual-char port step))))))

(define (take-char! port) (next-char port 1))
(define (coming-char port) (next-char port 0))

;; The same, if the buffer is empty or the character is not ASCII.
(define (next-unusual-char port step)
  (with-buffer (port buffer position)
    (define (found code)
      (set-buffer-position! port (%fx+ position (%fx* step (utf8-width code))))
      (%code->char code))
    (cond ((%fx>= position (%length buffer))
           (if (refill! port #t) (next-unusual-char port step) (%eof-object)))
          ((%fx< (%u8-ref buffer position) #x80) (found (%u8-ref buffer position)))
          ((sequence-code buffer position (%length buffer)) => found)
          ((and (%fx< (unread-count port) (announced-width (%u8-ref buffer position)))
                (refill! port #t))
           (next-unusual-char port step))
          (else (%refuse-text port)))))

;; Consumes the next character if it is `char`.
(define (skip-char! port char)
  (and (%eq? (coming-char port) char)
       (take-char! port)))

(define (read-one-char port) (checking-port (port textual-input) (next-char port 1)))
(define (peek-one-char port) (checking-port (port textual-input) (next-char port 0)))

;; The offset of the first byte from `start` that fails the test, or else `end`.
(define-syntax scan-bytes
  (syntax-rules ()
    ((_ (byte buffer start end) test)
     (let ((limit end))
       (let loop ((at start))
         (if (and (%fx< at limit)
                  (let ((byte (%u8-ref buffer at))) test))
             (loop (%fx+ at 1))
             at))))))

(define (within-line? byte)
  (or (%fx> byte 13) (not (or (%fx= byte 10) (%fx= byte 13)))))

;; A line ends with LF, CR LF, or CR alone.
(define (read-one-line port)
  (checking-port (port textual-input)
    (with-buffer (port buffer position)
      (let* ((end (scan-bytes (byte buffer position (%length buffer)) (within-line? byte)))
             (line (and (%fx< end (%length buffer)) (decode-utf8 buffer position end #f))))
        (cond ((%string? line)
               (set-buffer-position! port (%fx+ end 1))
               (when (%fx= (%u8-ref buffer end) 13)
                 (skip-line-feed! port))
               line)
              (else (gather-line port)))))))

;; It looks at a byte and not a character, so that a fault in the next line is not this one's.
(define (skip-line-feed! port)
  (when (%eq? (next-byte port 0 #t) 10)
    (next-byte port 1 #t)))

;; For a line that is not all in the buffer, or is not valid text.
(define (gather-line port)
  (let ((line (open-output-string)))
    (let loop ((char (take-char! port)))
      (cond ((%eq? char #\newline) (gathered-string line))
            ((%eq? char #\return)
             (skip-line-feed! port)
             (gathered-string line))
            ((%char? char)
             (put-char! line char)
             (loop (take-char! port)))
            ((and (eof-object? char) (%fx> (buffer-position line) 0)) (gathered-string line))
            (else char)))))

;; The string starts small and grows, since the count may be far more than there is to read.
(define (read-chars count port)
  (checking-count count
    (checking-port (port textual-input)
      (let loop ((text "") (filled 0))
        (cond ((%fx= filled count) (if (%fx= count 0) (%allocate-string 0) text))
              ((%fx= filled (%length text))
               (let* ((expected (%fx+ filled (fixnum-max (unread-count port) 16)))
                      (longer (%allocate-string (fixnum-min count (%fx* 2 expected)))))
                 (when (%fx> filled 0)
                   (move-chars! longer 0 text 0 filled))
                 (loop longer filled)))
              (else
               (let* ((filled (%fx+ filled (take-ascii! port text filled)))
                      (char (and (%fx< filled (%length text)) (take-char! port))))
                 (cond ((%char? char)
                        (%char-set! text filled char)
                        (loop text (%fx+ filled 1)))
                       ((%fx= filled (%length text)) (loop text filled))
                       ((%fx= filled 0) char)
                       (else (filled-part text filled))))))))))

;; Moves the ASCII characters at the front of the buffer to `text` from `index` on, and gives how many.
(define (take-ascii! port text index)
  (with-buffer (port buffer position)
    (let* ((end (fixnum-min (%length buffer) (%fx+ position (%fx- (%length text) index))))
           (count (widen-ascii! text index buffer position end)))
      (set-buffer-position! port (%fx+ position count))
      count)))

(define (input-ready? port)
  (or (%fx> (unread-count port) 0)
      (not (%eq? (port-device port) input-device))
      (%input-ready?)))

(define (text-ready? port) (checking-port (port textual-input) (input-ready? port)))
(define (bytes-ready? port) (checking-port (port binary-input) (input-ready? port)))

;;; Bytes

(define (next-byte port step as-text?)
  (with-buffer (port buffer position)
    (cond ((%fx< position (%length buffer))
           (set-buffer-position! port (%fx+ position step))
           (%u8-ref buffer position))
          ((refill! port as-text?) (next-byte port step as-text?))
          (else (%eof-object)))))

(define (read-one-byte port) (checking-port (port binary-input) (next-byte port 1 #f)))
(define (peek-one-byte port) (checking-port (port binary-input) (next-byte port 0 #f)))

;; Consumes up to `most` bytes, after waiting for at least one. It gives the buffer that they are in,
;; and their start and end, which are the same at the end of the input.
(define (take-run! port most)
  (with-buffer (port buffer position)
    (let ((count (fixnum-min most (%fx- (%length buffer) position))))
      (cond ((%fx> count 0)
             (set-buffer-position! port (%fx+ position count))
             (%values buffer position (%fx+ position count)))
            ((and (%fx> most 0) (refill! port #f)) (take-run! port most))
            (else (%values buffer 0 0))))))

(define (read-bytes count port)
  (checking-count count
    (checking-port (port binary-input)
      (let gather ((left count) (runs '()))
        (let-values (((buffer start end) (take-run! port left)))
          (cond ((%fx= (%fx- end start) count) (bytes-between buffer start end))
                ((%fx< start end)
                 (gather (%fx- left (%fx- end start)) (cons (bytes-between buffer start end) runs)))
                ((%null? runs) (%eof-object))
                (else (join-bytevectors (reverse runs)))))))))

(define (read-bytes-into! bytes port start end)
  (checking-range (%bytevector? bytes "a bytevector") (start end)
    (checking-port (port binary-input)
      (let loop ((at start))
        (let-values (((buffer from to) (take-run! port (%fx- end at))))
          (cond ((%fx< from to)
                 (copy-bytes! bytes at buffer from (%fx- to from))
                 (loop (%fx+ at (%fx- to from))))
                ((and (%fx= at start) (%fx< start end)) (%eof-object))
                (else (%fx- at start))))))))

;; Gives up to `limit` bytes from an input port of either kind: those that have come, after waiting
;; for at least one. It gives none at the end.
(define (port-take-bytes! port limit)
  (checking-count limit
    (let ((mode (if (binary-port? port) binary-input textual-input)))
      (checking-port (port mode)
        (let-values (((buffer start end) (take-run! port limit)))
          (bytes-between buffer start end))))))
