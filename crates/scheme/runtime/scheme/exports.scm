;;; What each library exports. Every other definition in these sources is private.

(define-library (scheme base)
  (export * + - ... / < <= = => > >= _ abs and append apply assoc assq assv begin binary-port?
          boolean=? boolean? bytevector bytevector-append bytevector-copy bytevector-copy!
          bytevector-length bytevector-u8-ref bytevector-u8-set! bytevector? caar cadr
          call-with-current-continuation call-with-port call-with-values call/cc car case cdar
          cddr cdr ceiling char->integer char-ready? char<=? char<? char=? char>=? char>? char?
          close-input-port close-output-port close-port complex? cond cond-expand cons
          current-error-port current-input-port current-output-port define define-record-type
          define-syntax define-values denominator do dynamic-wind else eof-object eof-object? eq?
          equal? eqv? error error-object-irritants error-object-message error-object? even? exact
          exact-integer-sqrt exact-integer? exact? expt features file-error? floor floor-quotient
          floor-remainder floor/ flush-output-port for-each gcd get-output-bytevector
          get-output-string guard if include include-ci inexact inexact? input-port-open?
          input-port? integer->char integer? lambda lcm length let let* let*-values let-syntax
          let-values letrec letrec* letrec-syntax list list->string list->vector list-copy
          list-ref list-set! list-tail list? make-bytevector make-list make-parameter make-string
          make-vector map max member memq memv min modulo negative? newline not null?
          number->string number? numerator odd? open-input-bytevector open-input-string
          open-output-bytevector open-output-string or output-port-open? output-port? pair?
          parameterize peek-char peek-u8 port? positive? procedure? quasiquote quote quotient
          raise raise-continuable rational? rationalize read-bytevector read-bytevector! read-char
          read-error? read-line read-string read-u8 real? remainder reverse round set! set-car!
          set-cdr! square string string->list string->number string->symbol string->utf8
          string->vector string-append string-copy string-copy! string-fill! string-for-each
          string-length string-map string-ref string-set! string<=? string<? string=? string>=?
          string>? string? substring symbol->string symbol=? symbol? syntax-error syntax-rules
          textual-port? truncate truncate-quotient truncate-remainder truncate/ u8-ready? unless
          unquote unquote-splicing utf8->string values vector vector->list vector->string
          vector-append vector-copy vector-copy! vector-fill! vector-for-each vector-length
          vector-map vector-ref vector-set! vector? when with-exception-handler write-bytevector
          write-char write-string write-u8 zero?))

(define-library (scheme case-lambda)
  (export case-lambda))

(define-library (scheme char)
  (export char-alphabetic? char-ci<=? char-ci<? char-ci=? char-ci>=? char-ci>? char-downcase
          char-foldcase char-lower-case? char-numeric? char-upcase char-upper-case?
          char-whitespace? digit-value string-ci<=? string-ci<? string-ci=? string-ci>=?
          string-ci>? string-downcase string-foldcase string-upcase))

(define-library (scheme complex)
  (export angle imag-part magnitude make-polar make-rectangular real-part))

(define-library (scheme cxr)
  (export caaaar caaadr caaar caadar caaddr caadr cadaar cadadr cadar caddar cadddr caddr cdaaar
          cdaadr cdaar cdadar cdaddr cdadr cddaar cddadr cddar cdddar cddddr cdddr))

(define-library (scheme eval)
  (export environment eval))

(define-library (scheme file)
  (export call-with-input-file call-with-output-file delete-file file-exists?
          open-binary-input-file open-binary-output-file open-input-file open-output-file
          with-input-from-file with-output-to-file))

(define-library (scheme inexact)
  (export acos asin atan cos exp finite? infinite? log nan? sin sqrt tan))

(define-library (scheme lazy)
  (export delay delay-force force make-promise promise?))

(define-library (scheme load)
  (export load))

(define-library (scheme process-context)
  (export command-line emergency-exit exit get-environment-variable get-environment-variables))

(define-library (scheme read)
  (export read))

(define-library (scheme repl)
  (export interaction-environment))

(define-library (scheme time)
  (export current-jiffy current-second jiffies-per-second))

(define-library (scheme write)
  (export display write write-shared write-simple))

(define-library (scheme r5rs)
  (export * + - ... / < <= = => > >= _ abs acos and angle append apply asin assoc assq assv atan
          begin boolean? caaaar caaadr caaar caadar caaddr caadr caar cadaar cadadr cadar caddar
          cadddr caddr cadr call-with-current-continuation call-with-input-file
          call-with-output-file call-with-values car case cdaaar cdaadr cdaar cdadar cdaddr cdadr
          cdar cddaar cddadr cddar cdddar cddddr cdddr cddr cdr ceiling char->integer
          char-alphabetic? char-ci<=? char-ci<? char-ci=? char-ci>=? char-ci>? char-downcase
          char-lower-case? char-numeric? char-ready? char-upcase char-upper-case? char-whitespace?
          char<=? char<? char=? char>=? char>? char? close-input-port close-output-port complex?
          cond cons cos current-input-port current-output-port define define-syntax delay
          denominator display do dynamic-wind else eof-object? eq? equal? eqv? eval even?
          exact->inexact exact? exp expt floor for-each force gcd if imag-part inexact->exact
          inexact? input-port? integer->char integer? interaction-environment lambda lcm length
          let let* let-syntax letrec letrec-syntax list list->string list->vector list-ref
          list-tail list? load log magnitude make-polar make-rectangular make-string make-vector
          map max member memq memv min modulo negative? newline not null-environment null?
          number->string number? numerator odd? open-input-file open-output-file or output-port?
          pair? peek-char positive? procedure? quasiquote quote quotient rational? rationalize
          read read-char real-part real? remainder reverse round scheme-report-environment set!
          set-car! set-cdr! sin sqrt string string->list string->number string->symbol
          string-append string-ci<=? string-ci<? string-ci=? string-ci>=? string-ci>? string-copy
          string-fill! string-length string-ref string-set! string<=? string<? string=? string>=?
          string>? string? substring symbol->string symbol? syntax-rules tan truncate unquote
          unquote-splicing values vector vector->list vector-fill! vector-length vector-ref
          vector-set! vector? with-input-from-file with-output-to-file write write-char zero?))

(define-library (srfi 69)
  (export alist->hash-table hash hash-by-identity hash-table->alist hash-table-copy
          hash-table-delete! hash-table-equivalence-function hash-table-exists? hash-table-fold
          hash-table-hash-function hash-table-keys hash-table-merge! hash-table-ref
          hash-table-ref/default hash-table-set! hash-table-size hash-table-update!
          hash-table-update!/default hash-table-values hash-table-walk hash-table? make-hash-table
          string-ci-hash string-hash))

(define-library (xukut aarch64)
  (export disassemble load-native))

(define-library (xukut bitwise)
  (export arithmetic-shift bit-count bit-set? bitwise-and bitwise-ior bitwise-not bitwise-xor
          integer-length))

(define-library (xukut board)
  (export board-info draw-pixels! fill-rectangle! gpio-edge-channel gpio-mode! gpio-ref gpio-set!
          pixel-ref pixel-set! reboot screen-height screen-width set-clock!))

(define-library (xukut screen)
  (export draw-line! draw-pixels! draw-text! fill-rectangle! pixel-ref pixel-set! screen-height
          screen-mirror! screen-width))

(define-library (xukut device)
  (export device-address device-change! device-interrupts device-length device-ref device-set!
          device? find-device interrupt-channel interrupt-done! map-device))

(define-library (xukut i2c)
  (export i2c-read i2c-write! open-i2c))

(define-library (xukut spi)
  (export open-spi spi-transfer))

(define-library (xukut file)
  (export create-directory delete-directory directory-files file-info file-info-directory?
          file-info-regular? file-info-symlink? file-info:mtime file-info:size file-info?
          i/o-invalid-position-error? open-append-file open-binary-append-file
          port-has-port-position? port-has-set-port-position!? port-position rename-file
          set-port-position!))

(define-library (xukut gc)
  (export collect gc-pauses gc-statistics verify-heap))

(define-library (xukut guest)
  (export guest-address guest-fault? guest-memory-size guest-procedure guest-read guest-ref
          guest-set! guest-string guest-write! guest? load-guest run-guest
          set-guest-limits!))

(define-library (xukut bjx2)
  (export guest-address guest-array guest-array-length guest-array-ref guest-array-set! guest-box
          guest-cast guest-class-name guest-demangle guest-field guest-field-set! guest-flags->list
          guest-invoke guest-mangle guest-method guest-object guest-pointer guest-process guest-ref
          guest-reference-address guest-reference? guest-send guest-set! guest-string guest-thread
          guest-type-name guest-value guest-variant list->guest-flags))

(define-library (xukut process)
  (export channel-receive channel-select channel-send! channel? current-process make-channel
          make-mutex mutex-lock! mutex-unlock! mutex? process-join process-kill process-name
          process-number process-state process-yield process? processes show-processes sleep spawn
          with-mutex))

(define-library (xukut prompt)
  (export help room time))

(define-library (xukut sort)
  (export list-sort vector-sort vector-sort!))

(define-library (xukut swail)
  (export block-bytes block-flat-ref block-flat-set! block-ref block-set! block? define-dyn
          description-applier description-bytes description-name description-of
          description-pointers description? dyn dyn-bound? dyn-let dyn-set! make-block
          make-description signal-condition with-condition-handler))

(define-library (xukut weak)
  (export make-weak-reference weak-reference-broken? weak-reference-value weak-reference?))

(define-library (xukut testing)
  (export machine-code->procedure panic-while-logging rust-relay))
