package main

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"math/big"
	"net"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nkeys"

	"github.com/tweenmill/tweenmill/internal/rig"
)

const secret = "hunter2hunter2"

func expectNoSecret(t *testing.T, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if strings.Contains(text, "hunter2") {
			t.Errorf("a secret is in:\n%s", text)
		}
	}
}

// certificate returns the files of a self-signed certificate for loopback.
func certificate(t *testing.T) (cert, key string) {
	private := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true,
	}
	der, dir := must(x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)), t.TempDir()
	return writeFile(t, dir, "cert.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})),
		writeFile(t, dir, "key.pem", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(private))}))
}

func TestLoginsOfTheEmbeddedBroker(t *testing.T) {
	t.Parallel()
	seed := func() string {
		return "NATS_NKEY=" + writeFile(t, t.TempDir(), "user.nk", must(must(nkeys.CreateUser()).Seed()))
	}
	nkey := seed()
	cert, key := certificate(t)
	for name, c := range map[string]struct{ broker, right, wrong []string }{
		"password": {nil, []string{"NATS_USER=lab", "NATS_PASSWORD=" + secret}, []string{"NATS_USER=lab", "NATS_PASSWORD=x" + secret}},
		"token":    {nil, []string{"NATS_TOKEN=" + secret}, []string{"NATS_TOKEN=x" + secret}},
		"as user":  {nil, []string{"NATS_USER=" + secret}, []string{"NATS_USER=x" + secret}},
		"nkey":     {nil, []string{nkey}, []string{seed()}},
		"tls":      {[]string{"--tlscert", cert, "--tlskey", key}, []string{"NATS_TOKEN=" + secret, "NATS_CA=" + cert}, []string{"NATS_TOKEN=" + secret}},
		"tlsfirst": {[]string{"--tlscert", cert, "--tlskey", key}, []string{"NATS_TLSFIRST=true", "NATS_CA=" + cert}, []string{"NATS_TLSFIRST=true"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			worker, url := startEmbedded(t, append(c.right, append(c.broker, "--log-level", "debug")...)...)
			refused := submit(t, 3, append(c.wrong, smallFile(t), "--server", url)...)
			if name != "tlsfirst" { // where a client that waits for a greeting takes seconds to give up
				submit(t, 3, smallFile(t), "--server", url)
			}
			accepted := submit(t, 0, append(c.right, smallFile(t), "--server", url)...)
			expectNoSecret(t, refused, accepted, worker.Output(), submit(t, 0, append(c.right, "--help-all")...))
		})
	}
}

func TestLoginsOfAnOutsideServer(t *testing.T) {
	t.Parallel()
	operator, system, account, user := must(nkeys.CreateOperator()), must(nkeys.CreateAccount()), must(nkeys.CreateAccount()), must(nkeys.CreateUser())
	public := func(pair nkeys.KeyPair) string { return must(pair.PublicKey()) }
	claims := jwt.NewAccountClaims(public(account))
	claims.Limits.DiskStorage, claims.Limits.MemoryStorage = jwt.NoLimit, jwt.NoLimit
	dir := t.TempDir()
	creds := writeFile(t, dir, "user.creds", must(jwt.FormatUserConfig(must(jwt.NewUserClaims(public(user)).Encode(account)), must(user.Seed()))))
	cert, key := certificate(t)
	server := rig.StartServer(t, rig.OwnServer(t), fmt.Sprintf(
		"operator: %q\nsystem_account: %s\nresolver: MEMORY\nresolver_preload: {%[2]s: %q, %s: %q}\ntls {cert_file: %q, key_file: %q, ca_file: %[6]q, verify: true}",
		must(jwt.NewOperatorClaims(public(operator)).Encode(operator)), public(system), must(jwt.NewAccountClaims(public(system)).Encode(operator)),
		public(account), must(claims.Encode(operator)), filepath.ToSlash(cert), filepath.ToSlash(key)))

	startWorker(t, "NATS_URL="+server.URL(), "NATS_CREDS="+creds, "NATS_CERT="+cert, "NATS_KEY="+key, "NATS_CA="+cert)
	submit(t, 0, "NATS_TOKEN=overruled", smallFile(t), "--server", server.URL(), "--creds", creds, "--tlscert", cert, "--tlskey", key, "--tlsca", cert)
	submit(t, 3, smallFile(t), "--server", server.URL(), "--creds", creds, "--tlsca", cert)
	submit(t, 3, smallFile(t), "--server", server.URL(), "--tlscert", cert, "--tlskey", key, "--tlsca", cert)
	writeFile(t, dir, "nats/context/lab.json", fmt.Appendf(nil, `{"url": %q, "creds": %q, "cert": %q, "key": %q, "ca": %[3]q}`, server.URL(), creds, cert, key))
	expectWords(t, submit(t, 0, "XDG_CONFIG_HOME="+dir, "NATS_CONTEXT=lab", "list"), "poses.csv")
}

func TestSecretsInURLs(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, rig.OwnServer(t), fmt.Sprintf("authorization {user: lab, password: %q}", secret))
	worker, printed := startWorker(t, "--server", "nats://lab:"+secret+"@"+server.Address, "--log-level", "debug")
	server.Restart(t)
	worker.Expect("reconnected")
	expectNoSecret(t, worker.Output(), submit(t, 0, smallFile(t), "--server", "nats://lab:"+secret+"@"+server.Address))
	if printed != server.URL() {
		t.Errorf("the worker printed %s", printed)
	}
	for _, userinfo := range []string{"lab:x" + secret, secret, "lab:%zz" + secret, "lab:a b" + secret, "lab:a@" + secret} {
		expectNoSecret(t, submit(t, 3, "list", "--server", "nats://"+userinfo+"@"+server.Address))
	}
}

func TestAServerWithoutJetStream(t *testing.T) {
	t.Parallel()
	address := rig.FreeAddress(t)
	rig.Start(t, rig.OwnServer(t), "-c", writeFile(t, t.TempDir(), "nats.conf", []byte("listen: "+address))).Expect("Server is ready")
	expectWords(t, submit(t, 3, smallFile(t), "--server", address), "without JetStream", "-js")
}
