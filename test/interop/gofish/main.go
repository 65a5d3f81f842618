// Reads and subscribes to an agent through gofish, and prints what gofish made of it as JSON.
//
//	gofish-client URL USER PASSWORD
package main

import (
	"encoding/json"
	"log"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/stmcginnis/gofish"
	"github.com/stmcginnis/gofish/schemas"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

type push[T any] struct {
	Key  string
	Body T
}

// listen starts a push destination on loopback that decodes each body as a T.
func listen[T any]() (string, chan push[T]) {
	pushes := make(chan push[T], 1000)
	server := httptest.NewServer(http.HandlerFunc(func(response http.ResponseWriter, request *http.Request) {
		received := push[T]{Key: request.Header.Get("X-Key")}
		if err := json.NewDecoder(request.Body).Decode(&received.Body); err != nil {
			log.Fatal(err)
		}
		pushes <- received
		response.WriteHeader(http.StatusNoContent)
	}))
	return server.URL, pushes
}

func readTelemetry(service *schemas.TelemetryService, found map[string]any) {
	units := map[string]string{}
	for _, metric := range must(service.MetricDefinitions()) {
		units[metric.ID] = metric.Units
	}
	intervals := map[string]string{}
	for _, definition := range must(service.MetricReportDefinitions()) {
		must(definition.Triggers())
		must(definition.MetricReport())
		intervals[definition.ID] = definition.Schedule.RecurrenceInterval
	}
	definitions := map[string]string{}
	for _, report := range must(service.MetricReports()) {
		definitions[report.ID] = must(report.MetricReportDefinition()).ID
	}
	types := map[string]schemas.MetricTypeEnum{}
	for _, trigger := range must(service.Triggers()) {
		must(trigger.MetricReportDefinitions())
		types[trigger.ID] = trigger.MetricType
	}
	must(must(service.LogService()).Entries())
	found["MetricDefinitions"] = units
	found["MetricReportDefinitions"] = intervals
	found["MetricReports"] = definitions
	found["Triggers"] = types
}

func main() {
	client := must(gofish.Connect(gofish.ClientConfig{
		Endpoint: os.Args[1], Username: os.Args[2], Password: os.Args[3], Insecure: true,
	}))
	defer client.Logout()
	telemetry := must(client.Service.TelemetryService())
	events := must(client.Service.EventService())
	found := map[string]any{}

	eventsURL, pushedEvents := listen[schemas.Event]()
	uri := must(events.CreateEventSubscriptionInstance(eventsURL, []string{"Gofish"}, nil,
		map[string]string{"X-Key": "gofish"}, schemas.RedfishEventDestinationProtocol, "events",
		schemas.RetryForeverDeliveryRetryPolicy, nil))
	must(events.SubmitTestEvent(&schemas.EventServiceSubmitTestEventParameters{MessageID: "Gofish.1.0.Hello"}))
	found["Event"] = <-pushedEvents

	// gofish's own calls cannot set EventFormatType.
	reportsURL, pushedReports := listen[schemas.MetricReport]()
	must(client.Post(events.SubscriptionsLink, map[string]string{
		"Destination": reportsURL, "Protocol": "Redfish", "EventFormatType": "MetricReport", "Context": "reports",
	})).Body.Close()
	values := []schemas.MetricValue{{MetricID: "FanSpeed", MetricValue: "50"}}
	must(telemetry.SubmitTestMetricReport(values, "FromGofish", ""))
	for found["TestReport"] == nil || found["Report"] == nil {
		if report := (<-pushedReports).Body; report.Name == "FromGofish" {
			found["TestReport"] = report
		} else if len(report.MetricValues) > 0 {
			found["Report"] = report
		}
	}

	readTelemetry(telemetry, found)
	subscription := must(events.GetEventSubscription(uri))
	subscription.Context = "changed"
	check(subscription.Update())
	contexts := []string{}
	for _, each := range must(events.Subscriptions()) {
		contexts = append(contexts, each.Context)
		check(events.DeleteEventSubscription(each.ODataID))
	}
	found["Contexts"] = contexts
	check(json.NewEncoder(os.Stdout).Encode(found))
}
