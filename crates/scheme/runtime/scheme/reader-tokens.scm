;;; The tokens of `read`, as in section 7.1.1 of R7RS.

;; Lines and columns are counted only for an error, from this.
(define (place-in port)
  (%vector port (port-buffer port) (buffer-position port) (port-origin port)))

(define (first-place? place)
  (and (%eq? (%item-ref place 2) 0)
       (let ((origin (%item-ref place 3)))
         (and (%pair? origin) (%eq? (%car origin) 1) (%eq? (%cdr origin) 1)))))

(define (never-closed place what) (%read-error place "this " what " is never closed"))

;; A byte-order mark counts, since joining files leaves them in the middle.
(define (blank? char) (or (char-whitespace? char) (%eq? char #\xFEFF)))

(define (delimiter? char)
  (case char
    ((#\( #\) #\[ #\] #\" #\; #\|) #t)
    (else (blank? char))))

;; Whether a code is printable ASCII, and no delimiter.
(define (word-byte? code)
  (if (%fx> code 59)
      (not (or (%fx> code 126) (%fx= code 124) (%fx= code 91) (%fx= code 93)))
      (not (or (%fx= code 59) (%fx< code 33) (%fx= code 41) (%fx= code 40) (%fx= code 34)))))

(define (digit-below? object radix)
  (and (%char? object) (%fx< (digit-of (%char->code object)) radix)))

;; Consumes white space and line comments, and gives the character that then comes.
(define (skip-blanks! port)
  (with-buffer (port buffer position)
    (set-buffer-position! port (scan-bytes (byte buffer position (%length buffer))
                                 (or (%fx= byte 32) (%fx= byte 10)))))
  (let ((char (next-char port 0)))
    (cond ((%eq? char #\;)
           (skip-line! port)
           (skip-blanks! port))
          ((and (%char? char) (not (code-between? #\! (%char->code char) #\~)) (blank? char))
           (take-char! port)
           (skip-blanks! port))
          (else char))))

(define (skip-line! port)
  (with-buffer (port buffer position)
    (set-buffer-position! port (scan-bytes (byte buffer position (%length buffer))
                                 (%fx-below? (%fx- byte 14) (%fx- #x80 14)))))
  (let ((char (coming-char port)))
    (when (and (%char? char) (within-line? (%char->code char)))
      (take-char! port)
      (skip-line! port))))

(define (skip-block-comment! port place)
  (let loop ((depth 1))
    (let ((char (and (%fx> depth 0) (take-char! port))))
      (cond ((not char) (no-datum))
            ((not (%char? char)) (never-closed place "comment"))
            ((and (%eq? char #\|) (skip-char! port #\#)) (loop (%fx- depth 1)))
            ((and (%eq? char #\#) (skip-char! port #\|)) (loop (%fx+ depth 1)))
            (else (loop depth))))))

(define (gather-chars port wanted?)
  (let ((text (open-output-string)))
    (let loop ()
      (let ((char (coming-char port)))
        (when (and (%char? char) (wanted? char))
          (take-char! port)
          (put-char! text char)
          (loop))))
    (gathered-string text)))

;; Reads up to a delimiter.
(define (read-word port)
  (with-buffer (port buffer position)
    (let ((end (scan-bytes (byte buffer position (%length buffer)) (word-byte? byte))))
      (cond ((and (%fx< end (%length buffer))
                  (let ((byte (%u8-ref buffer end)))
                    (or (code-between? #\space byte #\~) (code-between? #\tab byte #\return))))
             (set-buffer-position! port end)
             (decode-utf8 buffer position end #\?))
            (else (gather-chars port (lambda (char) (not (delimiter? char)))))))))

(define (word->datum port word place)
  (cond ((%fx= (%length word) 0) (no-datum))
        ((and (may-be-number? word) (parse-number word 10)))
        ((and (%fx= (%length word) 1) (%eq? (%char-ref word 0) #\.)) (dot-token))
        ((has-control? word) (%misread place "printable characters" word))
        ((port-folds-case? port) (string->symbol (folded-string word)))
        (else (intern word))))

(define (has-control? word)
  (let loop ((index 0))
    (and (%fx< index (%length word))
         (or (control-code? (code-at word index))
             (loop (%fx+ index 1))))))

;; Any line ending comes as one line feed.
(define (take-source-char! port)
  (let ((char (take-char! port)))
    (cond ((%eq? char #\return)
           (skip-line-feed! port)
           #\newline)
          (else char))))

(define (hexadecimal-char digits)
  (let ((code (and (%fx> (%length digits) 0)
                   (digit-below? (%char-ref digits 0) 16)
                   (parse-short-number digits 16))))
    (and (%fixnum? code) (scalar-value? code) (%code->char code))))

;; After `#\`.
(define (read-character port place)
  (let ((first (take-source-char! port)))
    (cond ((not (%char? first))
           (%read-error place "expected a datum after this `#\\`, but the input ends"))
          ((or (char-alphabetic? first) (char-numeric? first))
           (let ((rest (read-word port)))
             (if (%fx= (%length rest) 0)
                 first
                 (named-character first rest place))))
          (else first))))

(define (named-character first rest place)
  (let ((name (string-append (string first) rest)))
    (cond ((and (memq first '(#\x #\X)) (hexadecimal-char rest)))
          ((assoc name character-names string-ci=?) => cdr)
          (else (%misread place "a character's name or code" (string-append "#\\" name))))))

(define character-names
  '(("space" . #\space) ("newline" . #\newline) ("tab" . #\tab) ("return" . #\return)
    ("null" . #\null) ("escape" . #\escape) ("delete" . #\delete) ("backspace" . #\backspace)
    ("alarm" . #\alarm)))

;; The rest of a string, or of a symbol between bars.
(define (read-quoted port place closer what)
  (with-buffer (port buffer position)
    (let* ((code (%char->code closer))
           (end (scan-bytes (byte buffer position (%length buffer))
                  (not (or (%fx= byte code) (%fx= byte 92) (%fx= byte 13)))))
           (text (and (%fx< end (%length buffer))
                      (%fx= (%u8-ref buffer end) code)
                      (decode-utf8 buffer position end #f))))
      (cond ((%string? text)
             (set-buffer-position! port (%fx+ end 1))
             text)
            (else (gather-quoted port place closer what))))))

(define (gather-quoted port place closer what)
  (let ((text (open-output-string)))
    (let loop ()
      (let* ((here (place-in port))
             (char (take-source-char! port)))
        (cond ((%eq? char closer) (gathered-string text))
              ((not (%char? char)) (never-closed place what))
              ((not (%eq? char #\\))
               (put-char! text char)
               (loop))
              (else
               (let ((fault (read-escape! port text)))
                 (cond ((not fault) (loop))
                       ((not (%char? (coming-char port))) (never-closed place what))
                       (else
                        (%misread here
                                  "an escape such as `\\n`, `\\\\` or `\\x41;`"
                                  (string-append "\\" fault)))))))))))

(define (indent? char) (or (%eq? char #\space) (%eq? char #\tab)))

;; After a backslash. Adds what the escape stands for to `text`, and gives #f. If it is malformed,
;; gives what it has read instead.
(define (read-escape! port text)
  (let* ((indent (if (indent? (coming-char port)) (gather-chars port indent?) ""))
         (char (take-source-char! port)))
    (define (stands-for meaning)
      (put-char! text meaning)
      #f)
    (cond ((%eq? char #\newline)
           (gather-chars port indent?)
           #f)
          ((not (%char? char)) indent)
          ((%fx> (%length indent) 0) (string-append indent (string char)))
          ((assq char simple-escapes) => (lambda (escape) (stands-for (cdr escape))))
          ((memq char '(#\x #\X))
           (let* ((digits (gather-chars port (lambda (char) (digit-below? char 16))))
                  (meaning (hexadecimal-char digits)))
             (if (and meaning (skip-char! port #\;))
                 (stands-for meaning)
                 (string-append (string char) digits))))
          (else (string char)))))

(define simple-escapes
  '((#\n . #\newline) (#\" . #\") (#\\ . #\\) (#\t . #\tab) (#\r . #\return) (#\| . #\|)
    (#\a . #\alarm) (#\b . #\backspace)))
